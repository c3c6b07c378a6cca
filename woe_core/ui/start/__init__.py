"""This package holds the Start page's panels."""
