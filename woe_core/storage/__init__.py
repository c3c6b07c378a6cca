"""This package holds the project store, the project file, and the migrations of earlier formats."""
