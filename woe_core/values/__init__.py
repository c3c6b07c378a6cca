"""This package says what the values in a column mean, whichever file or engine they come from."""
