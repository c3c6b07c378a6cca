"""This package reads the files that analysts have. Bytes go in; a typed table and a log of the reading come out."""
