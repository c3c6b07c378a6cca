"""This package has a module for each format in which the product's results can be exported."""
