"""Finding the table in a delimited file or a sheet, with its cells still as text."""
