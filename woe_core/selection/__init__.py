"""Selecting a model's terms step by step, by FSAA."""
