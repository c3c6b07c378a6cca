"""Watching a frozen card on later rows: counting them, and judging the counts."""
