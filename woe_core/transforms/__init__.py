"""Choosing a curve for a numeric predictor: FSP, MFP and the spike at zero."""
