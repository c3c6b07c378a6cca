"""This package settles what each row stands for: its outcome, its weight, its sample, or why it is left out."""
