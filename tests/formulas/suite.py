"""Formulas on awkward rows, each beside plain Python for one row. There, an error or None means missing."""

import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
from dateutil.relativedelta import relativedelta

ODD = 'net "pay" it\'s, %d\\'


def awkward_rows(rows=240):
    rng = np.random.default_rng(3)

    def days():
        ends = ["2024-02-29", "2024-01-31", "2023-03-01", "1999-12-31", "2024-03-30", "2100-03-01", None]
        return pd.to_datetime(rng.choice(ends, rows)).as_unit("us") + pd.to_timedelta(
            rng.integers(24, size=rows), "h"
        )

    return pd.DataFrame(
        {
            "a": rng.choice([0, 1, 7, -3, 1000], rows),
            "b": rng.choice([0, 2, 3], rows),
            ODD: rng.choice([0, 0.25, 2.5, -1.5, 100, np.nan], rows),
            "order": rng.choice([1.0, 2, np.nan], rows),
            "town": pd.array(
                rng.choice(["Bonn", " Ulm ", "ulm", "O'Hara (x)", "n/a", "", None], rows), "str"
            ),
            "spelled": pd.array(rng.choice(["12", "0.5", "XNA", None], rows), "str"),
            "flag": rng.random(rows) < 0.5,
            "opened": days(),
            "applied": days(),
            "y": rng.integers(2, size=rows),
        }
    )


def whole_months(later, earlier):
    months = (later.year - earlier.year) * 12 + later.month - earlier.month
    assert earlier + relativedelta(months=months, day=1) == later.replace(day=1)
    return months - (later.day < earlier.day)


def either(*tests):
    """SQL's OR."""
    return True if True in tests else None if None in tests else False


def negated(test):
    return None if test is None else not test


def above(x, limit):
    return None if x is None else x > limit


X = '"' + ODD.replace('"', '""') + '"'
SUITE = {
    "a / b": lambda r: r.a / r.b,
    "7 / 2 * a - -b": lambda r: 3.5 * r.a + r.b,
    f'-(a - b) / ({X} * "order")': lambda r: -(r.a - r.b) / (r.x * r.order),
    f"a - (b - {X}) * 2": lambda r: r.a - (r.b - r.x) * 2,
    f"LOG({X})": lambda r: math.log(r.x),
    f"ln(A) + SQRT({X})": lambda r: math.log(r.a) + math.sqrt(r.x),
    f"ABS({X}) + FLOOR({X}) + ROUND({X}, 1)": lambda r: (
        abs(r.x) + math.floor(r.x) + math.floor(r.x * 10 + 0.5) / 10
    ),
    f"LEAST({X}, 2, a)": lambda r: min(r.x, 2, r.a),
    f"GREATEST({X} / b, 0)": lambda r: max(r.x / r.b, 0),
    f'COALESCE({X}, "order", -1)': lambda r: next(v for v in (r.x, r.order, -1) if v is not None),
    "a / NULLIF(b, 3)": lambda r: None if r.b == 3 else r.a / r.b,
    f"{X} >= 2.5": lambda r: r.x >= 2.5,
    f'NOT ({X} > 0 OR "order" > 1)': lambda r: negated(either(above(r.x, 0), above(r.order, 1))),
    f"{X} NOT BETWEEN 0 AND 2.5": lambda r: not 0 <= r.x <= 2.5,
    f"{X} NOT IN (0, -1.5)": lambda r: r.x + 0 not in (0, -1.5),
    f'{X} <> "order" - 1': lambda r: r.x + 0 != r.order - 1,
    f"CASE WHEN {X} < 0 THEN 'low' WHEN {X} IS NULL THEN town ELSE 'high' END": (
        lambda r: r.town if r.x is None else "low" if r.x < 0 else "high"
    ),
    "CASE b WHEN 0 THEN a WHEN 2 THEN 0.5 END": lambda r: {0: r.a, 2: 0.5}[r.b],
    "town IN ('Ulm', 'O''Hara (x)')": lambda r: r.town + "" in ("Ulm", "O'Hara (x)"),
    "LOWER(town) = 'ulm'": lambda r: r.town.lower() == "ulm",
    "COALESCE(UPPER(LEFT(town, 2)), 'unknown')": lambda r: r.town[:2].upper() if r.town else "unknown",
    "SUBSTRING(town, 4, 4)": lambda r: r.town[3:7].strip() or None,
    "LENGTH(TRIM(town)) / 2": lambda r: len(r.town) / 2,
    "town || ' in ' || spelled": lambda r: r.town + " in " + r.spelled,
    "town LIKE 'U%'": lambda r: r.town.startswith("U"),
    "town NOT LIKE '%a (%'": lambda r: "a (" not in r.town,
    "CASE WHEN spelled = 'XNA' THEN -1 ELSE spelled * 2 END": lambda r: (
        -1 if r.spelled == "XNA" else float(r.spelled) * 2
    ),
    "CASE WHEN flag AND a > 0 THEN 2 WHEN NOT flag THEN flag + 1 END": lambda r: (
        (2 if r.a > 0 else None) if r.flag else 1
    ),
    "DAYS_BETWEEN(applied, opened)": lambda r: (r.applied - r.opened).days,
    "MONTHS_BETWEEN(applied, opened)": lambda r: whole_months(r.applied, r.opened),
    "YEAR(LEAST(opened, applied)) / 100 + MONTH(opened)": lambda r: (
        min(r.opened, r.applied).year / 100 + r.opened.month
    ),
    "DAYS_BETWEEN(DATE '2024-03-01', COALESCE(opened, '2024-01-01'))": (
        lambda r: (pd.Timestamp("2024-03-01").date() - r.opened).days if r.opened else 60
    ),
    "opened >= '2024-02-29'": lambda r: r.opened.isoformat() >= "2024-02-29",
}
DERIVED = {f"d{place}": text for place, text in enumerate(SUITE)}


def expected(frame):
    def cell(value):
        if pd.isna(value):
            return None
        if isinstance(value, str):
            return None if value.strip() in ("", "n/a") else value.strip()
        return value.date() if isinstance(value, pd.Timestamp) else value

    def result(naive, row):
        try:
            value = naive(row)
        except (TypeError, ValueError, AttributeError, KeyError, ZeroDivisionError):
            return None
        return value if value is None or isinstance(value, str) else float(value)

    rows = frame.rename(columns={ODD: "x"}).to_dict("records")
    rows = [SimpleNamespace(**{name: cell(value) for name, value in row.items()}) for row in rows]
    return pd.DataFrame({name: [result(SUITE[text], row) for row in rows] for name, text in DERIVED.items()})
