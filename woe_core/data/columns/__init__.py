"""This package settles what each column is for: its role, its special codes and the order of its levels."""
