"""The Start page's panels."""
