"""This package holds the Collapse page's board, the edits made on it, its settings and its tabs."""
