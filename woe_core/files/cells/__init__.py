"""This package turns cells of text into numbers, dates and levels (the values of a categorical column)."""
