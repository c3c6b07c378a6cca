"""This module compares a scorecard with another score, and shows what its cut-off does to each group of people."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import ndtr

from woe_core.data.classing import Classing
from woe_core.data.dataset import Dataset
from woe_core.data.lookup.cells import MISSING_LABEL, Intervals, Levels
from woe_core.errors import WoeError, check_option, check_range, warn
from woe_core.models.scale import Direction
from woe_core.models.scorecard import Scorecard
from woe_core.models.weights import observations
from woe_core.outcome_words import worded
from woe_core.public import public, public_members
from woe_core.stats.counts import Z_95, Counts, Floats, Mask, pooled, rates, ratio
from woe_core.stats.scoring import cut_offs
from woe_core.stats.scoring.delong import mean_and_error, placements
from woe_core.stats.scoring.scores import counts_by_risk
from woe_core.validation.scores import check_card
from woe_core.values.column_info import without_user_missing
from woe_core.values.columns import get_column
from woe_core.values.parsing import factorize, group_spellings, natural_order
from woe_core.wording import counted

Matching = Literal["acceptance", "event_rate"]

USUAL_ACCEPTANCE = 0.8
FOUR_FIFTHS = 0.8
_MOST_GROUPS = 50
# A group must be this large, as a share and in rows, for the others to be measured against it.
_REFERENCE_SHARE = 0.02
_REFERENCE_ROWS = 20
_SWAPS = ("Both accept", "Only the card accepts", "Only the other accepts", "Neither accepts")


@public_members("summary swap_set")
@dataclass(frozen=True, eq=False)
class Comparison:
    """A comparison is the result of `compare_scores`.

    Attributes:
        summary: both Ginis, the test of their difference, and the share that each score accepts.
        swap_set: the rows and events that are accepted by both scores, by only one of them, or by neither.
        higher: whether higher values of the other score were taken as "safer" or "riskier".
    """

    summary: "pd.Series[float]"
    swap_set: pd.DataFrame
    higher: Direction


@public
def compare_scores(
    card: Scorecard,
    data: Dataset,
    other: str | Scorecard,
    *,
    higher: Direction | None = None,
    equal: Matching = "acceptance",
) -> Comparison:
    """Compare a card with the score in use, or with another card, by DeLong's paired test and by the swap set.

    Args:
        card: its cut-off says whom it accepts. Without one, it accepts 80%.
        data: rows with known outcomes, a `Dataset`; best a holdout.
        other: the column of the other score, or a card. Rows where it is missing or a special code are left out.
        higher: whether that column's higher values are "safer" or "riskier". By default, the way that ranks better.
        equal: the other score's cut-off gives the card's "acceptance", or its "event_rate", as nearly as ties allow.

    Returns:
        A result with `summary` (`gini`, `other_gini`, `difference`, its 95% interval and `p_value`, and the share that
        each accepts) and `swap_set`.

    Example:
        >>> data = woe.Dataset(woe.read_table("loans.csv"), target="default", event=1)
        >>> card = woe.Scorecard(woe.fit(data, ["bureau_score", "purpose", "arrears_count"]))
        >>> bool(woe.compare_scores(card, data, "bureau_score").summary["difference"] > 0)
        True
    """
    check_card(card)
    check_option("equal", equal, Matching)
    check_option("higher", higher or "safer", Direction)
    data = card.checked_rows(data).known
    if isinstance(other, Scorecard):
        values, higher = other.points_table.scores_in(other.checked_rows(data).frame), other.higher
    else:
        values = _existing_scores(data, str(other))
    if (is_blank := np.isnan(values)).any():
        warn([f"{other!r} has no score in {counted(int(is_blank.sum()), 'row')}. Those are not compared."])
        data, values = data.only(~is_blank), values[~is_blank]
    if not data.totals.all():
        raise WoeError(
            f"The rows with a value of {other!r} lack {worded('events or non-events')}, so nothing can be compared."
        )
    observed_rows = observations(data)
    higher = higher or (
        "safer" if mean_and_error(placements(-values, observed_rows), observed_rows)[0] >= 0.5 else "riskier"
    )
    scores = card.points_table.scores_in(data.frame)
    risks = -card.points_table.sign * scores, -values if higher == "safer" else values
    card_placements, other_placements = (placements(risk, observed_rows) for risk in risks)
    difference, error = (
        2 * auc_figure for auc_figure in mean_and_error(card_placements - other_placements, observed_rows)
    )
    by_card = (
        _accepted_at_rate(risks[0], observed_rows.counts, "acceptance", USUAL_ACCEPTANCE)
        if card.cut_off is None
        else card.points_table.decision_places(scores) == 0
    )
    accepted = observed_rows.counts[by_card].sum(axis=0)
    rate_to_match = accepted.sum() / data.rows if equal == "acceptance" else rates(accepted)[0]
    by_other = (
        _accepted_at_rate(risks[1], observed_rows.counts, equal, rate_to_match) if by_card.any() else by_card
    )
    summary = {
        "count": data.counted.sample_rows,
        "gini": 2 * mean_and_error(card_placements, observed_rows)[0] - 1,
        "other_gini": 2 * mean_and_error(other_placements, observed_rows)[0] - 1,
        "difference": difference,
        "difference_lower": difference - Z_95 * error,
        "difference_upper": difference + Z_95 * error,
        "p_value": 2 * ndtr(-abs(float(ratio(difference, error, np.inf if difference else 0)))),
        "acceptance": data.weights @ by_card / data.rows,
        "other_acceptance": data.weights @ by_other / data.rows,
    }
    swaps = pooled(observed_rows.counts, 2 * ~by_card + ~by_other, len(_SWAPS))
    columns = {
        "count": swaps.sum(axis=1),
        "share": swaps.sum(axis=1) / data.rows,
        "events": swaps[:, 0],
        "event_rate": rates(swaps, np.nan)[:, 0],
    }
    return Comparison(
        pd.Series(summary, dtype=float), pd.DataFrame(columns, pd.Index(_SWAPS, name="accepted_by")), higher
    )


def _existing_scores(data: Dataset, column: str) -> Floats:
    """Return the score that a column holds for each row, with NaN for a missing value or a special code.

    For an ordered column, such as a rating, the score is the position of the row's level in that order.
    """
    get_column(data.frame, column)
    if column in (data.target.name, data.weight):
        raise WoeError(f"{column!r} is the target or the weight, and no score.")
    role = data.roles.get(column)
    if role and role.kind == "ordered":
        grades = data.fine_table(column, Classing())[0]
        places = grades.locate(data.frame)
        return np.where(places < grades.regular, places, np.nan)
    cells = Intervals(column, (), role.special if role else ())
    try:
        numbers, words = cells.numbers(data.frame)
    except WoeError:
        raise WoeError(
            f"{column!r} holds text. A score is a number, or a grade whose order is stated."
        ) from None
    return np.where(cells.of_numbers(numbers, words) == 0, numbers, np.nan).astype(float)


def _accepted_at_rate(risks: Floats, counts: Counts, matching: Matching, rate: float) -> Mask:
    """Return which rows a score accepts when its cut-off is set to give this acceptance rate or event rate.

    Args:
        risks: each row's score, signed so that higher is riskier.
        counts: each row's weight as an event and as a non-event.
        matching: whether `rate` is the share to accept, or the highest event rate allowed among the accepted.
        rate: the rate to aim for.
    """
    distinct, table = counts_by_risk(risks, counts)
    if matching == "acceptance":
        return np.asarray(risks <= distinct[cut_offs.cut_off_for_acceptance(table, rate)])
    try:
        return np.asarray(risks <= distinct[cut_offs.cut_off_for_event_rate(table, rate)])
    except WoeError:
        # No cut-off of this score is that safe.
        return np.zeros(len(risks), dtype=bool)


@public
def adverse_impact(
    card: Scorecard, data: Dataset, group: str, *, threshold: float = FOUR_FIFTHS
) -> pd.DataFrame:
    """Return each group's acceptance rate, and its ratio to the rate of the most accepted group.

    It counts rows without an outcome too. A referred row is not accepted. Rows without a group, and a group of under
    2% or 20 rows, are listed but are not the one that the others are measured against.

    Args:
        card: with a cut-off.
        data: the applicants, a `Dataset`.
        group: a column that the card does not use, with at most 50 values.
        threshold: a lower ratio is flagged.

    Returns:
        A DataFrame by group, with `count`, `acceptance`, `impact_ratio` and `flagged`.

    Example:
        >>> data = woe.Dataset(woe.read_table("loans.csv"), target="default", event=1)
        >>> card = woe.Scorecard(woe.fit(data, ["bureau_score"])).with_cut_off(data, acceptance=0.7)
        >>> bool(woe.adverse_impact(card, data, "marketing_flag")["flagged"].any())
        False
    """
    check_card(card)
    check_range("threshold", threshold, 0, 1)
    group = str(group)
    if card.cut_off is None:
        raise WoeError("Acceptance by group needs a cut-off. Set one first.")
    if group in (*card.model.columns, *(rule.column for rule in card.model.rules)):
        raise WoeError(
            f"The card uses {group!r}. A group must never be a predictor: take it out of the model."
        )
    data = card.checked_rows(data)
    frame, weights = data.counted.applicants
    places, names = assign_groups(frame, group)
    is_accepted = card.points_table.decision_places(card.points_table.scores_in(frame)) == 0
    sizes, accepted = (
        pooled(row_weights, places, len(names)) for row_weights in (weights, weights * is_accepted)
    )
    acceptance = ratio(accepted, sizes, np.nan)
    is_named = np.arange(len(names)) < len(names) - 1
    is_large = (sizes >= _REFERENCE_SHARE * sizes.sum()) & (
        sizes / data.evidence.mean_row_weight >= _REFERENCE_ROWS
    )
    references = is_named & (is_large if (is_named & is_large).any() else sizes > 0)
    impact = ratio(acceptance, acceptance[references].max(initial=0), np.nan)
    columns = {
        "count": sizes,
        "acceptance": acceptance,
        "impact_ratio": impact,
        "flagged": np.round(impact, 12) < threshold,
    }
    return pd.DataFrame(columns, pd.Index(names, name="group")).loc[sizes > 0]


def assign_groups(frame: pd.DataFrame, column: str) -> tuple[np.ndarray, list[str]]:
    """Return each row's group number, and the groups' names. The last group is for rows with a missing value.

    Different spellings of one value form one group. A column with more than 50 values is refused.
    """
    spellings_by_group = group_spellings(*factorize(without_user_missing(get_column(frame, column))))
    if len(spellings_by_group) > _MOST_GROUPS:
        raise WoeError(
            f"{column!r} has {len(spellings_by_group):,} values, and at most {_MOST_GROUPS} can be shown. "
            "Group them in a derived column."
        )
    cells = Levels(
        column, tuple(sorted((spellings[0] for spellings in spellings_by_group), key=natural_order))
    )
    return np.minimum(cells.locate(frame), cells.regular), [*cells.levels, MISSING_LABEL]
