"""This package groups the rows of a count table into bins."""
