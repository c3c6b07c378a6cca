"""The Review page's panels."""
