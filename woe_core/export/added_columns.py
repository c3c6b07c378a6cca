"""Computing and naming the columns added to a table: bins and WOE, or probabilities and a scorecard's results."""

from collections.abc import Collection, Iterable

import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.data.lookup.cells import plain_rules, raw_columns
from woe_core.data.lookup.input_checks import InputFinding
from woe_core.data.rows.target import Target
from woe_core.errors import warn
from woe_core.models.model import Model
from woe_core.models.points_table import Benchmark
from woe_core.models.scorecard import Scorecard
from woe_core.values.columns import check_columns
from woe_core.wording import listed


def free_name(name: str, taken: Collection[str]) -> str:
    """Return the name, prefixed with model_ as often as needed to differ from all taken names, ignoring case.

    For example, many tables already have a bureau's score, and then the new one is called model_score.
    """
    folded = {other.casefold() for other in taken}
    while name.casefold() in folded:
        name = f"model_{name}"
    return name


def probability_names(target: Target, taken: Collection[str]) -> list[str]:
    """Return names that are not taken: one for a binary target's probability, otherwise one for each level's."""
    endings = [""] if target.is_binary else [f"_{j + 1}" for j in range(len(target.levels))]
    return [free_name(f"probability{ending}", taken) for ending in endings]


def score_columns(
    frame: pd.DataFrame,
    model: Model,
    scorecard: Scorecard | None,
    reasons: int,
    against: Benchmark,
    taken: Collection[str],
) -> tuple[pd.DataFrame, list[InputFinding]]:
    """Return the columns that scoring adds, and findings on how the rows differ from those of training.

    Args:
        frame: the rows to score.
        model: gives the probabilities, unless there is a scorecard.
        scorecard: gives the probabilities, the score, and any reasons, grade and decision.
        reasons: how many reason codes each row gets.
        against: the benchmark against which reasons measure the points lost.
        taken: the names that the new columns must avoid.
    """
    probabilities, findings = (scorecard.model_points.scoring_model if scorecard else model).probabilities(
        frame
    )
    added = pd.DataFrame(
        dict(zip(probability_names(model.target, taken), probabilities, strict=False)), frame.index
    )
    if scorecard:
        outcomes = scorecard.points_table.outcomes_for(
            scorecard.points_table.by_term(frame)[0], frame.index, reasons, against
        )
        added = pd.concat([added, outcomes.rename(columns=lambda name: free_name(name, taken))], axis=1)
    return added, findings


def woe_columns(
    frame: pd.DataFrame, binnings: Iterable[Binning], bins: bool
) -> tuple[pd.DataFrame, list[InputFinding]]:
    """Return the WOE columns, and findings on how the rows differ from those of training.

    With `bins`, each predictor also gets a column of bin numbers.
    """
    binnings = list(binnings)
    check_columns(frame, raw_columns(rule for binning in binnings for rule in plain_rules(binning.cells)))
    added: dict[str, object] = {}
    findings = []
    for binning in binnings:
        numbers, rows = binning.finder.locate(frame)
        added |= binning.columns_for(numbers, bins)
        findings += binning.finder.findings(rows)
    return pd.DataFrame(added, index=frame.index), findings


def with_columns(frame: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    """Return the table with the added columns. One whose name is taken gets the prefix model_, with a warning."""
    if taken := [name for name in added.columns if name in frame.columns]:
        others = [*map(str, frame.columns), *added.columns]
        names = {name: free_name(name, others) for name in taken}
        warn(
            [
                f"The table has columns named {listed(taken)} already. The new ones are {listed(names.values())}."
            ]
        )
        added = added.rename(columns=names)
    return pd.concat([frame, added], axis=1)
