"""The History page's panels."""
