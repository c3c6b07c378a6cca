"""This package writes scoring code. It builds one language-neutral program, and writes that out in each language."""
