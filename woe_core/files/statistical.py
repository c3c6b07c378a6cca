"""This module reads SAS, Stata and SPSS files, with their dates, precision, labels and kinds of missing value.

A tag is the letter of a special missing value of SAS or Stata, such as the A of `.A`. A user-missing value is an
ordinary value, such as 99, that an SPSS file declares to mean missing.
"""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from woe_core.errors import WoeError
from woe_core.files.content import Content
from woe_core.files.options import ReadLog, ReadOptions
from woe_core.files.subprocess_reader import read_in_worker
from woe_core.files.text.layout import column_names
from woe_core.limits import COLUMNS, check_cell_lengths
from woe_core.values.column_info import ColumnInfo, column_info_attrs
from woe_core.values.parsing import holds_numbers, number_text, to_level
from woe_core.wording import counted

_XPORT_RECORD = 80
_XPORT_ROWS = re.compile(rb"HEADER RECORD\*{7}OBS(?:V8|  )   HEADER RECORD")
_MOST_CODES_IN_A_RANGE = 50

_SAS_DATETIME = re.compile(
    r"(DATETIME|DATEAMPM|DT[A-Z]+|[BE]8601D[NTXZ]|IS8601D[NTZ]|MDYAMPM|NLDATM[A-Z]*|EURDFDT)"
)
_SAS_DATE = re.compile(
    r"(DATE|DAY|DOWNAME|JULDAY|JULIAN|MONNAME|MONTH|MONYY|QTRR?|YEAR|YYMON|MINGUO|NENGO|(?:[BE]|IS)8601DA"
    r"|(?:DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPSZ]?|WEEK(?:DAT[EX]|DAY|[UVW])|YYWEEK[UVW]|WORDDAT[EX]"
    r"|NLDATE[A-Z]*|EURDF[A-Z]+)"
)
_SPSS_DATE = re.compile(r"([AEJS]?DATE|DATETIME|YMDHMS|MOYR|QYR|WKYR)")
_STATA_DATE = re.compile(r"%-?(?:t([cCdwmqh])|(d))")
_MONTHS_PER_STATA_UNIT = {"m": 1, "q": 3, "h": 6}


def read_statistical(content: Content, kind: str, options: ReadOptions, read_log: ReadLog) -> pd.DataFrame:
    """Read a file of the format `kind` into a DataFrame, whose `attrs` hold what the file states about its columns."""
    # A transport file does not state its number of rows, but comes in whole records.
    if kind == "SAS transport" and sum(map(len, content.chunks())) % _XPORT_RECORD:
        raise WoeError("The SAS transport file is damaged or cut short. Export it again.")
    metadata, body = read_in_worker(content, kind, options)
    read_log.found["encoding"] = options.encoding or metadata["encoding"] or "utf-8"
    table = pa.ipc.open_stream(body).read_all()
    descriptions = metadata["columns"]
    COLUMNS.check(len(descriptions), "The file has")
    check_cell_lengths(table)
    names = column_names([description["name"] for description in descriptions], read_log)
    first_bytes = _first_bytes(content, descriptions, len(table)) if kind == "SAS transport" else None
    columns = {}
    infos = {}
    for place, (name, description) in enumerate(zip(names, descriptions, strict=True)):
        series = table.column(place).to_pandas().rename(name)
        tags = table.column(description["tags"]).to_pandas() if description["tags"] else None
        if first_bytes is not None and holds_numbers(series):
            tags = _tags_from_first_bytes(first_bytes[place], series)
        columns[name], infos[name] = _apply_description(series, tags, description, kind, read_log)
    frame = pd.DataFrame(columns, copy=False)
    frame.attrs = column_info_attrs(infos)
    return frame


def _apply_description(
    series: "pd.Series[Any]",
    tags: "pd.Series[Any] | None",
    description: dict[str, Any],
    kind: str,
    read_log: ReadLog,
) -> tuple["pd.Series[Any]", ColumnInfo]:
    """Convert a column as the file's description of it requires, and return it with its labels and missing codes.

    `tags` has each row's tag, if any. A numeric column with tags becomes text, with values such as "1.5" and ".A".
    """
    if series.dtype.kind == "M":
        return series, ColumnInfo(description["label"])
    series, missing_codes = _resolve_user_missing(series, description["missing"], read_log)
    is_number = holds_numbers(series)
    if is_number:
        dates = _as_dates(series.mask(series.isin(map(float, missing_codes))), description["format"], kind)
        if dates is not None:
            return dates, ColumnInfo(description["label"])
        if description["type"] == "float":
            series = series.astype(np.float32)
        elif kind.startswith("SAS") and 0 < description["width"] < 8:
            series = _undo_truncation(series, description["width"])
    if tags is not None and tags.notna().any():
        codes, numbers = pd.factorize(series)
        texts = np.array([*map(number_text, np.asarray(numbers)), None], dtype=object)[codes]
        series = ("." + tags).fillna(pd.Series(texts, dtype="str"))
    labelled = (
        (f".{code}" if is_number and isinstance(code, str) else to_level(code), label)
        for code, label in description["value_labels"]
    )
    value_labels = tuple((code, label.strip()) for code, label in labelled if code and label.strip())
    measure: Any = description["measure"] if description["measure"] in ("nominal", "ordinal", "scale") else ""
    return series, ColumnInfo(description["label"], measure, value_labels, missing_codes)


def _resolve_user_missing(
    series: "pd.Series[Any]", ranges: list[list[Any]], read_log: ReadLog
) -> tuple["pd.Series[Any]", tuple[str, ...]]:
    """Return the column, and SPSS's user-missing values as a tuple of codes.

    Each of `ranges` is a low and a high end. If a range holds too many values to list as codes, they are made blank.
    """
    codes = [low for low, high in ranges if low == high]
    for low, high in (ends for ends in ranges if ends[0] != ends[1]):
        within = series.between(low, high)
        if series[within].nunique() <= _MOST_CODES_IN_A_RANGE:
            codes += sorted(series[within].unique())
            continue
        series = series.mask(within)
        values = counted(int(within.sum()), "value")
        read_log.notes.append(f"In {series.name!r}, {values} in its user-missing range became blank.")
    return series, tuple(dict.fromkeys(level for code in codes if (level := to_level(code))))


def _as_dates(series: "pd.Series[Any]", display_format: str, kind: str) -> "pd.Series[Any] | None":
    """Return the numbers as dates, or None if the display format is not one of dates or a value is out of range.

    This is for the date formats that the reading library leaves as numbers, such as MONYY7. and %tm.
    """
    numbers = series.to_numpy(np.float64)
    name = re.sub(r"[\d.]+$", "", display_format.upper())
    epoch = np.datetime64("1582-10-14" if kind == "SPSS" else "1960-01-01", "us")
    unit = next(filter(None, stata.groups())) if (stata := _STATA_DATE.match(display_format)) else ""
    if unit in ("c", "C"):
        seconds = numbers / 1000
    elif (kind == "SPSS" and _SPSS_DATE.fullmatch(name)) or (
        kind != "SPSS" and _SAS_DATETIME.fullmatch(name)
    ):
        seconds = numbers
    elif unit == "d" or (kind.startswith("SAS") and _SAS_DATE.fullmatch(name)):
        seconds = numbers * 86_400
    elif unit:
        periods = np.nan_to_num(numbers).clip(-1e5, 1e5).astype(np.int64)
        # Stata's year has 52 weeks, and the last takes the spare days.
        months, days = (
            (periods // 52 * 12, periods % 52 * 7)
            if unit == "w"
            else (periods * _MONTHS_PER_STATA_UNIT[unit], 0 * periods)
        )
        starts = np.datetime64("1960-01") + months.astype("m8[M]")
        seconds = (starts + days.astype("m8[D]") - epoch) / np.timedelta64(1, "s") + 0 * numbers
    else:
        return None
    if np.nanmax(np.abs(seconds), initial=0) > 8000 * 365 * 86_400:
        return None
    return pd.Series(epoch + np.round(seconds * 1e6).astype("m8[us]"), name=series.name)


def _undo_truncation(series: "pd.Series[Any]", width: int) -> "pd.Series[Any]":
    """Replace each number with the shortest decimal that gives it when cut to `width` bytes.

    A SAS number of fewer than 8 bytes has lost its last bits, so that 0.7 is stored as 0.6999998.
    """
    codes, distinct = pd.factorize(series)
    stored = np.asarray(distinct, dtype=np.float64)
    # A transport file's numbers are hexadecimal, with up to three leading zero bits.
    largest_loss = np.abs(stored) * 2.0 ** (12 - 8 * width)
    restored = stored.copy()
    for decimals in range(15, 0, -1):
        candidates = np.round(stored, decimals)
        excess = np.abs(candidates) - np.abs(stored)
        fits = (excess >= 0) & (excess < largest_loss) & (stored != np.floor(stored))
        restored[fits] = candidates[fits]
    return pd.Series(np.append(restored, np.nan)[codes], name=series.name)


def _first_bytes(content: Content, descriptions: list[dict[str, Any]], rows: int) -> np.ndarray | None:
    """Return the first byte of each cell of a transport file, shaped (columns, rows), or None if they are not found.

    That byte holds the tag of a special missing value, which the reading library does not report for this format.
    """
    data = content.read()
    widths = np.array([description["width"] for description in descriptions])
    rows_header = _XPORT_ROWS.search(data)
    if (
        not rows_header
        or not widths.all()
        or rows_header.start() + _XPORT_RECORD + rows * widths.sum() > len(data)
    ):
        return None
    cells = np.frombuffer(data, np.uint8, rows * widths.sum(), rows_header.start() + _XPORT_RECORD)
    return cells.reshape(rows, widths.sum())[:, widths.cumsum() - widths].T


def _tags_from_first_bytes(first_bytes: np.ndarray, series: "pd.Series[Any]") -> "pd.Series[Any] | None":
    """Return each row's tag, blank where the value is not a special missing one, or None if no row has a tag."""
    is_tagged = series.isna().to_numpy() & np.isin(first_bytes, list(b"ABCDEFGHIJKLMNOPQRSTUVWXYZ_"))
    return pd.Series(first_bytes).map(chr).astype("str").where(is_tagged) if is_tagged.any() else None
