"""Judging predictors and their bins: strength, redundancy and stability."""
