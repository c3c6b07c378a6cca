"""This package holds the Model page's panels."""
