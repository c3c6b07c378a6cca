"""This package parses, checks and evaluates formulas: the SQL expressions of derived columns and exclusions."""
