"""This package holds the Export page's panels."""
