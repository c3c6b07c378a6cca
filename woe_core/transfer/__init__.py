"""Bringing a project to other rows, and making one from what was built in Python."""
