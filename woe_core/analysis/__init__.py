"""This package works out what a project's decisions give on its rows, and caches those results."""
