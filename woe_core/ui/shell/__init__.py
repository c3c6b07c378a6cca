"""This package holds what surrounds every page: the frame, sign-in, session state, commands and autosave."""
