"""The project store, the project file, and migrations of earlier formats."""
