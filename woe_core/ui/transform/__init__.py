"""The Transform page's panels."""
