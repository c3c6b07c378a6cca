"""This package holds the History page's panels."""
