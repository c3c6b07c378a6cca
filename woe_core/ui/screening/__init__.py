"""The Screening page's panels."""
