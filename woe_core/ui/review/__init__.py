"""This package holds the Review page's panels."""
