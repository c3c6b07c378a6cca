"""Computing and naming the columns added to a table: bins and WOE, or probabilities and a scorecard's results."""

from collections.abc import Collection, Iterable

import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.data.lookup.cells import plain_rules, raw_columns
from woe_core.data.lookup.input_checks import InputFinding
from woe_core.data.rows.target import Target
from woe_core.errors import warn
from woe_core.models.model import Model
from woe_core.models.points_table import Benchmark, PointsTable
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
    return [free_name(name, taken) for name in target.family.numbered("probability", len(target.levels))]


def score_columns(
    frame: pd.DataFrame, scorer: PointsTable | Model, reasons: int, against: Benchmark, taken: Collection[str]
) -> tuple[pd.DataFrame, list[InputFinding]]:
    """Return the columns that scoring adds, and findings on how the rows differ from those of training.

    Args:
        frame: the rows to score.
        scorer: a model gives the probabilities. A table of points also gives the score, and any reasons, grade and
            decision.
        reasons: how many reason codes each row gets.
        against: the benchmark against which reasons measure the points lost.
        taken: the names that the new columns must avoid.
    """
    names = probability_names(scorer.target, taken)
    if isinstance(scorer, Model):
        probabilities, findings = scorer.probabilities(frame)
        return pd.DataFrame(dict(zip(names, probabilities, strict=False)), frame.index), findings
    points, findings = scorer.by_term(frame)
    added = scorer.outcomes_for(points, frame.index, reasons, against)
    added = added.rename(columns=lambda name: free_name(name, taken))
    added.insert(0, names[0], scorer.probabilities_in(frame))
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
