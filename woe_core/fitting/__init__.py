"""This package fits a model's coefficients: Newton's method, design matrices, and constrained and joint fits.

It also holds the guard, a test of a binned predictor that allows for the search which made its bins.
"""
