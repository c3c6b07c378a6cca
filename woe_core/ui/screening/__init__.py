"""This package holds the Screening page's panels."""
