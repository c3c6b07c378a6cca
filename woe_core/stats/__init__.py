"""This package holds pure functions of count tables, which are weighted counts by bin and target level."""
