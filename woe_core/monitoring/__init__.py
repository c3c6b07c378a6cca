"""`monitor`, from any source of rows or counts, and its reports."""
