"""This package judges predictors and their bins for strength, redundancy and stability."""
