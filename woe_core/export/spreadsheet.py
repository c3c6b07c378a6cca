"""Writing CSV in which users' text stays text when a spreadsheet opens it, and is not run as a formula."""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api import types

from woe_core.threads import map_on_threads

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_FINITE_NUMBER = r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:e[+-]?[0-9]+)?"
_ROWS_AT_A_TIME = 100_000


def escape_for_spreadsheet(text: str) -> str:
    """Return the text with a leading apostrophe if a spreadsheet would run it. A plain number is left as it is."""
    if text.lstrip("'").lstrip(" ").startswith(_FORMULA_STARTS) and not _is_plain_number(text):
        return f"'{text}"
    return text


def remove_spreadsheet_escape(text: str) -> str:
    """Return the text without the apostrophe that `escape_for_spreadsheet` added, if it added one."""
    return text[1:] if text.startswith("'") and escape_for_spreadsheet(text[1:]) == text else text


def _is_plain_number(text: str) -> bool:
    return bool(re.fullmatch(_FINITE_NUMBER, text, re.IGNORECASE))


def frame_csv(frame: pd.DataFrame, *, escape: bool = True, header: bool = True) -> bytes:
    """Return a table as CSV, without its index, in UTF-8 with Windows line ends and quotes only where they are
    needed.

    With `escape`, text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    names = pd.Series([str(name) for name in frame.columns], dtype="str")
    fields = _csv_fields(names, escape).to_pylist()
    lines = [(",".join(fields) or '""').encode() + b"\r\n"] if header else []
    for start in range(0, len(frame), _ROWS_AT_A_TIME):
        columns = [series for _, series in frame.iloc[start : start + _ROWS_AT_A_TIME].items()]
        cells = map_on_threads(lambda series: _csv_fields(series, escape), columns, None)
        if len(cells) == 1:
            # Quote an empty field, because readers would not take an empty line for a row.
            cells = [pc.if_else(pc.equal(cells[0], ""), _text_scalar('""'), cells[0])]
        cells[-1] = pc.binary_join_element_wise(cells[-1], _text_scalar("\r\n"), _text_scalar(""))
        rows = pc.binary_join_element_wise(*cells, _text_scalar(","))
        lines.append(rows.buffers()[2][: pc.sum(pc.binary_length(rows)).as_py()])
    return b"".join(lines)


def _text_scalar(text: str) -> pa.Scalar:
    return pa.scalar(text, pa.large_string())


def _csv_fields(series: "pd.Series[Any]", escape: bool) -> pa.Array:
    """Return a column's values as CSV fields, escaped and quoted as needed. A missing value gives an empty field."""
    if series.dtype == np.float64:
        return _float_fields(series.to_numpy())
    is_integer = types.is_integer_dtype(series)
    cells = pa.table({"cells": series if is_integer else series.astype("str")}).column(0)
    texts = cells.cast(pa.large_string()).fill_null("").combine_chunks()
    data = texts.buffers()[2]
    all_bytes = b"" if is_integer or data is None else data.to_pybytes()
    if (
        escape
        and not types.is_numeric_dtype(series)
        and any(sign.encode() in all_bytes for sign in _FORMULA_STARTS)
    ):
        may_run = pc.match_substring_regex(texts, r"^'* *[=+\-@\t\r]")
        if pc.any(may_run).as_py():
            suspects = texts.filter(may_run)
            is_number = pc.match_substring_regex(suspects, f"(?i)^{_FINITE_NUMBER}$")
            marked = pc.binary_join_element_wise(_text_scalar("'"), suspects, _text_scalar(""))
            texts = pc.replace_with_mask(texts, may_run, pc.if_else(is_number, suspects, marked))
    if not any(sign in all_bytes for sign in (b",", b'"', b"\r", b"\n")):
        return texts
    quoted = pc.binary_join_element_wise(
        _text_scalar('"'), pc.replace_substring(texts, '"', '""'), _text_scalar('"'), _text_scalar("")
    )
    return pc.if_else(pc.match_substring_regex(texts, '[,"\r\n]'), quoted, texts)


def _float_fields(numbers: np.ndarray) -> pa.Array:
    """Return floats as CSV fields that read back as exactly the same numbers.

    If there are few distinct values, as in a WOE column, each is formatted only once.
    """
    if len(pd.unique(numbers[:2000])) < 1000:
        codes, distinct = pd.factorize(numbers)
        texts = pa.array(["", *map(repr, distinct.tolist())], pa.large_string())
        return texts.take(codes + 1)
    texts = pa.array(numbers, from_pandas=True).cast(pa.large_string()).fill_null("")
    is_whole = pc.match_substring_regex(texts, r"^-?[0-9]+$")
    return pc.if_else(
        is_whole, pc.binary_join_element_wise(texts, _text_scalar(".0"), _text_scalar("")), texts
    )
