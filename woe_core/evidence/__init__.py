"""A project's evidence for the validator: its validation, and the tables that its file and its report hold."""
