"""This package holds the Transform page's panels."""
