"""Fitting a model's coefficients: Newton's method, designs, constrained and joint fits, and the guard."""
