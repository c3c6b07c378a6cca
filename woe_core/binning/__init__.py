"""This package holds binnings, and the ways to find, edit and check them."""
