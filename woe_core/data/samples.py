"""This module holds sample tables, both synthetic and published, on which to try the product."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import expit

from woe_core.data.columns.roles import Role
from woe_core.data.rows.good_bad import LEVELS, ByValues
from woe_core.data.rows.target import Target


@dataclass(frozen=True)
class Sample:
    """A sample is a built-in table: a function that loads it, with its target, weight column and stated roles."""

    name: str
    description: str
    load: Callable[[], pd.DataFrame]
    target: Target
    weight: str | None = None
    roles: Mapping[str, Role] = field(default_factory=dict)
    is_from_a_paper: bool = False


def loan_book(rows: int = 20_000, seed: int = 1) -> pd.DataFrame:
    """Return a table of synthetic loans, with the binary target `default`.

    Risk is U-shaped in age, and `noise` and `marketing_flag` have no effect.
    """
    rng = np.random.default_rng(seed)

    def draw_levels(
        levels: list[str], shares: list[float], effects: list[float]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Draw a level for each row in proportion to `shares`, and return the levels and their effects on log odds."""
        places = rng.choice(len(levels), rows, p=np.divide(shares, sum(shares)))
        return np.array(levels)[places], np.array(effects)[places]

    day = np.sort(rng.integers(0, 730, rows))
    age = np.clip(18 + rng.gamma(4.5, 5.6, rows), 18, 85).astype(int)
    income = np.round(rng.lognormal(10.6, 0.55, rows), -2)
    score = np.clip(rng.normal(675 + 25 * np.log(income / 40_000) - day / 40, 62), 350, 850).round()
    ltv = np.clip(rng.normal(0.72, 0.17, rows), 0.1, 1.4).round(2)
    arrears = rng.poisson(rng.gamma(0.45, 1.1, rows))
    months_since = np.where(arrears > 0, rng.integers(1, 61, rows), 999)
    years = np.minimum(rng.exponential(6, rows), age - 17).round(1)
    card = np.where(rng.random(rows) < 0.7, 0, rng.lognormal(7.6, 1.0, rows)).round()
    purpose, purpose_effect = draw_levels(
        ["car", "home improvement", "debt consolidation", "education", "business", "medical", "holiday"],
        [26, 20, 28, 7, 8, 6, 5],
        [-0.25, -0.2, 0.25, 0.0, 0.65, 0.3, 0.05],
    )
    housing, housing_effect = draw_levels(
        ["mortgage", "own", "rent", "family"], [42, 18, 33, 7], [-0.1, -0.3, 0.25, 0.3]
    )
    branch, branch_effect = draw_levels(
        [f"B{number:02}" for number in range(1, 61)],
        list(np.arange(1, 61) ** -0.8),
        list(rng.normal(0, 0.25, 60)),
    )
    no_income, no_score, unsecured = (rng.random(rows) < share for share in (0.07, 0.04, 0.08))
    log_odds = (
        -2.95
        + 0.0017 * (age - 46) ** 2
        + np.where(no_income, 0.5, -0.6 * np.log(income / 40_000))
        + np.where(no_score, 0.6, -(score - 670) / 85)
        + np.where(unsecured, 0.55, 1.7 * (ltv - 0.72) + 0.6 * ((ltv > 0.85) & (housing == "rent")))
        + 0.28 * np.minimum(arrears, 4)
        + np.where(arrears > 0, (30 - months_since) / 90, 0)
        - 0.22 * np.log1p(years)
        + 0.05 * np.log1p(card)
        + purpose_effect
        + housing_effect
        + branch_effect
    )
    return pd.DataFrame(
        {
            "loan_id": [f"L{number:06}" for number in range(1, rows + 1)],
            "application_date": np.datetime_as_string(np.datetime64("2023-01-01") + day),
            "age": age,
            "income": np.where(no_income, np.nan, income),
            "bureau_score": np.where(no_score, np.nan, score),
            "ltv": np.where(unsecured, -9, ltv),
            "arrears_count": arrears,
            "months_since_arrears": months_since,
            "years_employed": years,
            "card_balance": card,
            "purpose": purpose,
            "housing": housing,
            "branch": branch,
            "marketing_flag": rng.choice(["no", "yes"], rows),
            "noise": rng.normal(size=rows).round(3),
            "default": (rng.random(rows) < expit(log_odds)).astype(int),
        }
    )


def applications_book(rows: int = 20_000, seed: int = 3, *, with_truth: bool = False) -> pd.DataFrame:
    """Return a table of synthetic applications, of which about 30% were declined and have no outcome.

    The old score and an underwriter decided. The underwriter saw signs of trouble that no column holds. `with_truth`
    keeps the outcomes of the declined.
    """
    book = loan_book(rows, seed)
    rng = np.random.default_rng(seed + 1)
    old_score = (
        book["bureau_score"].fillna(620) - 15 * book["arrears_count"].clip(upper=4) + rng.normal(0, 25, rows)
    )
    is_declined = old_score - 35 * book["default"] + rng.normal(0, 40, rows) < 605
    return book.drop(columns=["noise", "marketing_flag", "default"]).assign(
        old_score=old_score.round(),
        sex=rng.choice(["female", "male"], rows),
        decision=np.where(is_declined, "declined", "accepted"),
        default=book["default"] if with_truth else book["default"].mask(is_declined),
    )


def raw_extract(rows: int = 20_000, seed: int = 2) -> pd.DataFrame:
    """Return a table of synthetic loans as a warehouse gives them, with a loan status instead of a 0/1 target.

    Risk rises with the ratio of loan amount to income, and falls with time on file.
    """
    book = loan_book(rows, seed)
    rng = np.random.default_rng(seed + 1)
    applied = pd.to_datetime(book["application_date"])
    amount = np.round(book["income"].fillna(40_000) * rng.lognormal(-1.4, 0.5, rows), -2)
    days_on_file = rng.gamma(1.6, 1100, rows).astype(int)
    log_odds = (
        -2.9 + 1.3 * np.log(amount / book["income"] * 4).fillna(0) - 0.7 * np.log((days_on_file + 60) / 1500)
    )
    is_bad = (book["default"] == 1) | (rng.random(rows) < expit(log_odds))
    status = np.where(
        is_bad,
        rng.choice(["Charged Off", "Default"], rows, p=[0.85, 0.15]),
        "Fully Paid",
    )
    unsettled = rng.choice(["Current", "In Grace Period", "Late (31-120 days)"], rows, p=[0.7, 0.1, 0.2])
    return book.drop(columns=["default", "noise", "marketing_flag"]).assign(
        income=book["income"].mask(rng.random(rows) < 0.005, 0),
        loan_amount=amount,
        customer_since=(applied - pd.to_timedelta(days_on_file, "D")).dt.strftime("%Y-%m-%d"),
        channel=rng.choice(["branch", "web", "broker", "staff"], rows, p=[0.4, 0.37, 0.2, 0.03]),
        status=np.where(rng.random(rows) < 0.12, unsettled, status),
    )


def _long_form(
    predictor: str, levels: list[str], target: str, counts: dict[object, list[int]]
) -> pd.DataFrame:
    """Turn a cross table into one row for each pair of predictor level and target level, with its `count`."""
    rows = [(level, y, n) for y, row in counts.items() for level, n in zip(levels, row, strict=True)]
    return pd.DataFrame(rows, columns=[predictor, target, "count"])


def income_table() -> pd.DataFrame:
    """Return Table 4 of the %COLLAPSE_LEVELS paper: counts by income band and binary target."""
    counts: dict[object, list[int]] = {
        0: [1393, 6009, 5083, 4519, 8319, 4841, 2689, 2090, 729, 292, 253, 294],
        1: [218, 890, 932, 1035, 2284, 1593, 1053, 872, 311, 136, 120, 142],
    }
    return _long_form("income_c", [f"{band:02}" for band in range(1, 13)], "y", counts)


def backache_table() -> pd.DataFrame:
    """Return Chatfield's (1995) backache data as counts by age group. A is the most severe, and C is no symptoms."""
    groups = ["15to19", "20to22", "23to24", "25to26", "27to28", "29to30", "31to32", "33to35", "36andUP"]
    counts: dict[object, list[int]] = {
        "A": [2, 2, 3, 4, 2, 3, 3, 4, 4],
        "B": [5, 12, 8, 13, 7, 7, 5, 1, 2],
        "C": [10, 20, 19, 15, 8, 6, 4, 5, 6],
    }
    return _long_form("age_group", groups, "severity", counts)


def election_study() -> pd.DataFrame:
    """Return the 1996 American National Election Study from statsmodels, with party identity in three levels."""
    from statsmodels.datasets import anes96  # Importing statsmodels takes about a second.

    source: pd.DataFrame = anes96.load_pandas().data
    names = {
        "age": "age",
        "educ": "education",
        "income": "income_band",
        "selfLR": "own_left_right",
        "ClinLR": "clinton_left_right",
        "DoleLR": "dole_left_right",
        "TVnews": "tv_news_days",
        "popul": "town_thousands",
    }
    party = np.repeat(["Democrat", "Independent", "Republican"], [2, 3, 2])[source["PID"].astype(int)]
    return source[list(names)].astype(int).rename(columns=names).assign(party=party)


_LOAN_ROLES = {
    "ltv": Role("numeric", special=("-9",)),
    "months_since_arrears": Role("numeric", special=("999",)),
}

SAMPLES = (
    Sample(
        "Synthetic loan book",
        "20,000 made-up loans with missing values, special codes, a U-shaped effect and 60 branches.",
        loan_book,
        Target("default", "binary", ("1", "0")),
        roles=_LOAN_ROLES,
    ),
    Sample(
        "Raw loan extract",
        "20,000 made-up loans still to be prepared: a status of six values, staff loans, and two dates.",
        raw_extract,
        Target("status", "binary", LEVELS, ByValues(("Charged Off", "Default"), ("Fully Paid",))),
        roles=_LOAN_ROLES,
    ),
    Sample(
        "Accepts and rejects",
        "20,000 made-up applications, of which 30% were declined, with the old score and a group.",
        applications_book,
        Target("default", "binary", ("1", "0")),
        roles=_LOAN_ROLES
        | dict.fromkeys(("decision", "old_score", "sex"), Role("ignored", reason="for the Scorecard page")),
    ),
    Sample(
        "Income table",
        "The worked example of the %COLLAPSE_LEVELS paper: 12 ordered income bands, 46,097 cases.",
        income_table,
        Target("y", "binary", ("1", "0")),
        "count",
        {"income_c": Role("ordered")},
        is_from_a_paper=True,
    ),
    Sample(
        "Backache table",
        "Chatfield's 180 pregnancies by age group, with a nominal target of three levels.",
        backache_table,
        Target("severity", "nominal", ("A", "B", "C")),
        "count",
        is_from_a_paper=True,
    ),
    Sample(
        "1996 election study",
        "944 respondents of the American National Election Study, with an ordinal target.",
        election_study,
        Target("party", "ordinal", ("Democrat", "Independent", "Republican")),
    ),
)
