"""A project's decisions, their history and the audit trail. Values only: no rows and no files."""
