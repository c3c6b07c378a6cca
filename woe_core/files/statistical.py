"""SAS, Stata and SPSS files, with all that they state: dates, precision, labels and kinds of missing value."""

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
from woe_core.values.column_info import ColumnInfo, attrs_stating
from woe_core.values.parsing import holds_numbers, level_of, number_text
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
_MONTHS_IN = {"m": 1, "q": 3, "h": 6}


def read_statistical(content: Content, kind: str, options: ReadOptions, read_log: ReadLog) -> pd.DataFrame:
    # A transport file does not state its number of rows, but comes in whole records.
    if kind == "SAS transport" and sum(map(len, content.chunks())) % _XPORT_RECORD:
        raise WoeError("The SAS transport file is damaged or cut short. Export it again.")
    about, body = read_in_worker(content, kind, options)
    read_log.found["encoding"] = options.encoding or about["encoding"] or "utf-8"
    table = pa.ipc.open_stream(body).read_all()
    stated = about["columns"]
    COLUMNS.check(len(stated), "The file has")
    check_cell_lengths(table)
    names = column_names([own["name"] for own in stated], read_log)
    first_bytes = _first_bytes(content, stated, len(table)) if kind == "SAS transport" else None
    columns = {}
    infos = {}
    for place, (name, own) in enumerate(zip(names, stated, strict=True)):
        series = table.column(place).to_pandas().rename(name)
        tags = table.column(own["tags"]).to_pandas() if own["tags"] else None
        if first_bytes is not None and holds_numbers(series):
            tags = _tags_in(first_bytes[place], series)
        columns[name], infos[name] = _as_stated(series, tags, own, kind, read_log)
    frame = pd.DataFrame(columns, copy=False)
    frame.attrs = attrs_stating(infos)
    return frame


def _as_stated(
    series: "pd.Series[Any]",
    tags: "pd.Series[Any] | None",
    stated: dict[str, Any],
    kind: str,
    read_log: ReadLog,
) -> tuple["pd.Series[Any]", ColumnInfo]:
    if series.dtype.kind == "M":
        return series, ColumnInfo(stated["label"])
    series, missing_codes = _user_missing(series, stated["missing"], read_log)
    is_number = holds_numbers(series)
    if is_number:
        dates = _as_dates(series.mask(series.isin(map(float, missing_codes))), stated["format"], kind)
        if dates is not None:
            return dates, ColumnInfo(stated["label"])
        if stated["type"] == "float":
            series = series.astype(np.float32)
        elif kind.startswith("SAS") and 0 < stated["width"] < 8:
            series = _before_truncation(series, stated["width"])
    if tags is not None and tags.notna().any():
        codes, numbers = pd.factorize(series)
        texts = np.array([*map(number_text, np.asarray(numbers)), None], dtype=object)[codes]
        series = ("." + tags).fillna(pd.Series(texts, dtype="str"))
    labelled = (
        (f".{code}" if is_number and isinstance(code, str) else level_of(code), label)
        for code, label in stated["value_labels"]
    )
    value_labels = tuple((code, label.strip()) for code, label in labelled if code and label.strip())
    measure: Any = stated["measure"] if stated["measure"] in ("nominal", "ordinal", "scale") else ""
    return series, ColumnInfo(stated["label"], measure, value_labels, missing_codes)


def _user_missing(
    series: "pd.Series[Any]", ranges: list[list[Any]], read_log: ReadLog
) -> tuple["pd.Series[Any]", tuple[str, ...]]:
    """SPSS's user-missing values as codes. A range with too many values for that is made blank."""
    codes = [low for low, high in ranges if low == high]
    for low, high in (ends for ends in ranges if ends[0] != ends[1]):
        within = series.between(low, high)
        if series[within].nunique() <= _MOST_CODES_IN_A_RANGE:
            codes += sorted(series[within].unique())
            continue
        series = series.mask(within)
        values = counted(int(within.sum()), "value")
        read_log.notes.append(f"In {series.name!r}, {values} in its user-missing range became blank.")
    return series, tuple(dict.fromkeys(level for code in codes if (level := level_of(code))))


def _as_dates(series: "pd.Series[Any]", display: str, kind: str) -> "pd.Series[Any] | None":
    """For the date formats that the reading library leaves as numbers, such as MONYY7. and %tm."""
    numbers = series.to_numpy(np.float64)
    name = re.sub(r"[\d.]+$", "", display.upper())
    epoch = np.datetime64("1582-10-14" if kind == "SPSS" else "1960-01-01", "us")
    unit = next(filter(None, stata.groups())) if (stata := _STATA_DATE.match(display)) else ""
    if unit in ("c", "C"):
        seconds = numbers / 1000
    elif (kind == "SPSS" and _SPSS_DATE.fullmatch(name)) or (
        kind != "SPSS" and _SAS_DATETIME.fullmatch(name)
    ):
        seconds = numbers
    elif unit == "d" or (kind.startswith("SAS") and _SAS_DATE.fullmatch(name)):
        seconds = numbers * 86_400
    elif unit:
        whole = np.nan_to_num(numbers).clip(-1e5, 1e5).astype(np.int64)
        # Stata's year has 52 weeks, and the last takes the spare days.
        months, days = (
            (whole // 52 * 12, whole % 52 * 7) if unit == "w" else (whole * _MONTHS_IN[unit], 0 * whole)
        )
        starts = np.datetime64("1960-01") + months.astype("m8[M]")
        seconds = (starts + days.astype("m8[D]") - epoch) / np.timedelta64(1, "s") + 0 * numbers
    else:
        return None
    if np.nanmax(np.abs(seconds), initial=0) > 8000 * 365 * 86_400:
        return None
    return pd.Series(epoch + np.round(seconds * 1e6).astype("m8[us]"), name=series.name)


def _before_truncation(series: "pd.Series[Any]", width: int) -> "pd.Series[Any]":
    """A SAS number of fewer than 8 bytes has lost its last bits: 0.7 is 0.6999998. This is the shortest that fits."""
    codes, distinct = pd.factorize(series)
    stored = np.asarray(distinct, dtype=np.float64)
    # A transport file's numbers are hexadecimal, with up to three leading zero bits.
    lost = np.abs(stored) * 2.0 ** (12 - 8 * width)
    restored = stored.copy()
    for decimals in range(15, 0, -1):
        candidates = np.round(stored, decimals)
        excess = np.abs(candidates) - np.abs(stored)
        fits = (excess >= 0) & (excess < lost) & (stored != np.floor(stored))
        restored[fits] = candidates[fits]
    return pd.Series(np.append(restored, np.nan)[codes], name=series.name)


def _first_bytes(content: Content, stated: list[dict[str, Any]], rows: int) -> np.ndarray | None:
    """Of each cell of a transport file, by column. The reading library does not tell its missing values apart."""
    data = content.read()
    widths = np.array([own["width"] for own in stated])
    found = _XPORT_ROWS.search(data)
    if not found or not widths.all() or found.start() + _XPORT_RECORD + rows * widths.sum() > len(data):
        return None
    cells = np.frombuffer(data, np.uint8, rows * widths.sum(), found.start() + _XPORT_RECORD)
    return cells.reshape(rows, widths.sum())[:, widths.cumsum() - widths].T


def _tags_in(first_bytes: np.ndarray, series: "pd.Series[Any]") -> "pd.Series[Any] | None":
    is_tagged = series.isna().to_numpy() & np.isin(first_bytes, list(b"ABCDEFGHIJKLMNOPQRSTUVWXYZ_"))
    return pd.Series(first_bytes).map(chr).astype("str").where(is_tagged) if is_tagged.any() else None
