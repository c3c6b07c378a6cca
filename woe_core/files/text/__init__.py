"""This package finds the table in a delimited file or a sheet, and leaves its cells as text."""
