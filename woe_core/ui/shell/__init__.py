"""What surrounds every page: the frame, sign-in, session state, commands and autosave."""
