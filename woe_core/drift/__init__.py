"""This package counts later rows by period, and judges how far they have moved from the rows of development."""
