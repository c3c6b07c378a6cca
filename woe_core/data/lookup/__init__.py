"""This package finds a value's cell (interval, level, special code, missing or unseen) in training and scoring."""
