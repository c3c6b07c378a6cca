"""The Export page's panels."""
