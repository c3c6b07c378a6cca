"""This package writes a Python script that rebuilds a project from its table, using only the public API."""
