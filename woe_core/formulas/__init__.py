"""The SQL expressions of derived columns and exclusions: parsed, checked and worked out."""
