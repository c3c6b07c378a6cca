"""This package holds the Monitoring page's panels."""
