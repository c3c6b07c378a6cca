"""The statistics of scores and forecasts."""
