"""The Collapse page: its board, the edits made on it, its settings and its tabs."""
