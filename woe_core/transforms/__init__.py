"""The choice of a curve for a numeric predictor.

This holds the function selection procedure (FSP), its multivariable form (MFP), and the tests for a spike at zero.
"""
