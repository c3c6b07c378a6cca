"""This package holds the controls, tables and text helpers that several pages use."""
