"""This package holds the Validation page's panels."""
