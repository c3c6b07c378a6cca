"""This package holds `monitor`, the sources of rows or counts that it can read, and its reports."""
