"""Grouping the rows of a count table into bins."""
