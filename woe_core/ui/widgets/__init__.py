"""Controls, tables and text helpers that several pages use."""
