"""A model's probabilities, and a scorecard's score, reason codes, grade and decision."""

from collections.abc import Collection

import pandas as pd

from woe_core.data.input_checks import Finding
from woe_core.data.target import Target
from woe_core.models.card import Benchmark
from woe_core.models.model import Model
from woe_core.models.scorecard import Scorecard


def free_name(name: str, taken: Collection[str]) -> str:
    """Many tables have a bureau's score already. Then this one is model_score."""
    folded = {other.casefold() for other in taken}
    while name.casefold() in folded:
        name = f"model_{name}"
    return name


def probability_names(target: Target, taken: Collection[str]) -> list[str]:
    endings = [""] if target.is_binary else [f"_{j + 1}" for j in range(len(target.levels))]
    return [free_name(f"probability{ending}", taken) for ending in endings]


def score_columns(
    frame: pd.DataFrame,
    model: Model,
    scorecard: Scorecard | None,
    reasons: int = 3,
    against: Benchmark = "best",
    taken: Collection[str] = (),
) -> tuple[pd.DataFrame, list[Finding]]:
    """The new columns, and how the rows differ from those of training."""
    probabilities, messages = (scorecard.scoring_model if scorecard else model).probabilities(frame)
    added = pd.DataFrame(
        dict(zip(probability_names(model.target, taken), probabilities, strict=False)), frame.index
    )
    if scorecard:
        outcomes = scorecard.outcomes_for(scorecard.by_term(frame)[0], frame.index, reasons, against)
        added = pd.concat([added, outcomes.rename(columns=lambda name: free_name(name, taken))], axis=1)
    return added, messages
