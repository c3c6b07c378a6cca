"""The Validation page's panels."""
