"""CSV in which users' text stays text when a spreadsheet opens it."""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api import types

from woe_core.threads import on_threads

_RUN_BY_SPREADSHEETS = ("=", "+", "-", "@", "\t", "\r")
_FINITE = r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:e[+-]?[0-9]+)?"
_ROWS_AT_A_TIME = 100_000


def escaped(text: str) -> str:
    """With an apostrophe first if a spreadsheet would run it. A plain number is left as it is."""
    if text.lstrip("'").lstrip(" ").startswith(_RUN_BY_SPREADSHEETS) and not _is_plain_number(text):
        return f"'{text}"
    return text


def unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and escaped(text[1:]) == text else text


def _is_plain_number(text: str) -> bool:
    return bool(re.fullmatch(_FINITE, text, re.IGNORECASE))


def frame_csv(frame: pd.DataFrame, *, escape: bool = True, header: bool = True) -> bytes:
    """UTF-8 with Windows line ends, and quotes only where they are needed."""
    names = pd.Series([str(name) for name in frame.columns], dtype="str")
    fields = _fields(names, escape).to_pylist()
    lines = [(",".join(fields) or '""').encode() + b"\r\n"] if header else []
    for start in range(0, len(frame), _ROWS_AT_A_TIME):
        columns = [series for _, series in frame.iloc[start : start + _ROWS_AT_A_TIME].items()]
        cells = on_threads(lambda series: _fields(series, escape), columns, None)
        if len(cells) == 1:
            # An empty line would be no row.
            cells = [pc.if_else(pc.equal(cells[0], ""), _text('""'), cells[0])]
        cells[-1] = pc.binary_join_element_wise(cells[-1], _text("\r\n"), _text(""))
        rows = pc.binary_join_element_wise(*cells, _text(","))
        lines.append(rows.buffers()[2][: pc.sum(pc.binary_length(rows)).as_py()])
    return b"".join(lines)


def _text(text: str) -> pa.Scalar:
    return pa.scalar(text, pa.large_string())


def _fields(series: "pd.Series[Any]", escape: bool) -> pa.Array:
    if series.dtype == np.float64:
        return _float_fields(series.to_numpy())
    is_plain = types.is_integer_dtype(series)
    cells = pa.table({"cells": series if is_plain else series.astype("str")}).column(0)
    texts = cells.cast(pa.large_string()).fill_null("").combine_chunks()
    data = texts.buffers()[2]
    written = b"" if is_plain or data is None else data.to_pybytes()
    if (
        escape
        and not types.is_numeric_dtype(series)
        and any(sign.encode() in written for sign in _RUN_BY_SPREADSHEETS)
    ):
        may_run = pc.match_substring_regex(texts, r"^'* *[=+\-@\t\r]")
        if pc.any(may_run).as_py():
            suspects = texts.filter(may_run)
            is_number = pc.match_substring_regex(suspects, f"(?i)^{_FINITE}$")
            marked = pc.binary_join_element_wise(_text("'"), suspects, _text(""))
            texts = pc.replace_with_mask(texts, may_run, pc.if_else(is_number, suspects, marked))
    if not any(sign in written for sign in (b",", b'"', b"\r", b"\n")):
        return texts
    quoted = pc.binary_join_element_wise(
        _text('"'), pc.replace_substring(texts, '"', '""'), _text('"'), _text("")
    )
    return pc.if_else(pc.match_substring_regex(texts, '[,"\r\n]'), quoted, texts)


def _float_fields(numbers: np.ndarray) -> pa.Array:
    """Each reads back as the same number. A WOE column has few values, and each is spelled once."""
    if len(pd.unique(numbers[:2000])) < 1000:
        codes, distinct = pd.factorize(numbers)
        texts = pa.array(["", *map(repr, distinct.tolist())], pa.large_string())
        return texts.take(codes + 1)
    texts = pa.array(numbers, from_pandas=True).cast(pa.large_string()).fill_null("")
    is_whole = pc.match_substring_regex(texts, r"^-?[0-9]+$")
    return pc.if_else(is_whole, pc.binary_join_element_wise(texts, _text(".0"), _text("")), texts)
