"""Searching for bins: by collapsing, or for the best grouping under limits."""
