"""This package holds the Upload page's panels."""
