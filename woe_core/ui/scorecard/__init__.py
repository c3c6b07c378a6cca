"""The Scorecard page's panels."""
