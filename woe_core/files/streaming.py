"""Opening files that are read in parts, so that their size does not matter."""

import gzip
from functools import partial
from pathlib import Path

from woe_core.files.content import Content, check_is_table, content_of


def is_pattern(file: str) -> bool:
    return Path(file).is_dir() or (not Path(file).exists() and bool(set(file) & set("*?[")))


def streamed_content(path: Path) -> tuple[Content, str]:
    """As `content_of`, but text and Parquet are free of the limits on size, which guard memory."""
    try:
        content = Content(lambda: path.open("rb"))
        if path.is_file() and content.format == "Parquet":
            return content, "Parquet"
        if path.is_file() and content.format == "gzip":
            content = Content(partial(gzip.open, path))
        if path.is_file() and content.format == "text":
            check_is_table(content)
            return content, "text"
    except OSError:
        pass
    return content_of(path)
