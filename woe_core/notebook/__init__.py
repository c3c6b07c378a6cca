"""This package shows results as figures and tables, for notebooks."""
