"""This package holds everything that changes a project. Each decision is a function that returns the next project."""
