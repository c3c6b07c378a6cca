"""Counting later rows by period, and judging how far they have moved from those of development."""
