"""Turning cells of text into numbers, dates and levels."""
