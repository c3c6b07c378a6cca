"""Fast checks on a column of text, made on its raw Arrow bytes."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

_MOST_EXACT_DIGITS = 15


def _chunks(column: pa.ChunkedArray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Where each cell starts, with the end of the last; and the bytes."""
    for chunk in column.chunks:
        _, offsets, data = chunk.buffers()
        if len(chunk) and data and data.size:
            yield (
                np.frombuffer(offsets, np.int32, len(chunk) + 1, 4 * chunk.offset),
                np.frombuffer(data, np.uint8),
            )


def holds_byte(column: pa.ChunkedArray, character: str) -> bool:
    return any((data[starts[0] : starts[-1]] == ord(character)).any() for starts, data in _chunks(column))


def may_hold_codes(column: pa.ChunkedArray) -> bool:
    """Whether any cell is more than a zero and starts with one, or is too long for a float."""
    for starts, data in _chunks(column):
        lengths = np.diff(starts)
        firsts = data.take(starts[:-1], mode="clip")
        if ((lengths > _MOST_EXACT_DIGITS) | ((firsts == ord("0")) & (lengths > 1))).any():
            return True
    return False
