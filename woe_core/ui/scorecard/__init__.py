"""This package holds the Scorecard page's panels."""
