"""A Python script that makes a project again from its table, with the public API alone."""
