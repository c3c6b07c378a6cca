"""The Model page's panels."""
