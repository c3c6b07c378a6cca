"""Results as figures and tables, for notebooks."""
