"""The Upload page's panels."""
