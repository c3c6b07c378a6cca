"""This package holds a project's decisions, their history and the audit trail. It has no rows and opens no files."""
