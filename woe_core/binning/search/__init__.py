"""This package searches for bins, either by collapsing or for the best grouping under limits."""
