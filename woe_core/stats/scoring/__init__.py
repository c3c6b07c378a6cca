"""This package holds the statistics of scores and forecasts."""
