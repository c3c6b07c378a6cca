"""What a project's decisions give on its rows, and the cache of those results."""
