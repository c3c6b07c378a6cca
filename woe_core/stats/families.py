"""This module holds one object for each kind of target, its *family*, with all that depends on that kind.

A family says how counts are summed into splits, which value a bin gets, which loss a model minimises, how its figures
are named, and which features apply. Other code asks the family, and does not test the kind's name.

A target with J levels has J - 1 *splits*. Each sets the rows of a first side against those of a second, and has a
WOE and an equation of its own. `eta` holds the equations' linear predictors, as equations by rows.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, Literal

import numpy as np

from woe_core.outcome_words import worded
from woe_core.stats import likelihoods
from woe_core.stats.counts import Counts, Floats, Mask, TargetKind, ratio
from woe_core.stats.likelihoods import Derivatives

Slopes = Literal["equal", "unequal"]
# These are the features that some kind of target lacks.
Feature = Literal[
    "card",
    "contributions",
    "cross_validation",
    "expected_signs",
    "gini",
    "joint_fit",
    "monitoring",
    "penalties",
    "pmml",
    "population_rate",
    "reject_inference",
    "stable_bins",
    "unequal_slopes",
    "worst_bin",
]

_NEED_ONE_SPLIT: Mapping[Feature, str] = {
    "card": "A scorecard needs a binary target.",
    "contributions": "The contributions of terms need a binary target.",
    "expected_signs": "Only a binary target has expected signs.",
    "gini": "The Gini coefficient needs a binary target.",
    "joint_fit": "A joint fit needs a binary target.",
    "monitoring": "Monitoring needs a card, and so a binary target.",
    "penalties": "Expected signs and penalties need a binary target.",
    "pmml": "PMML is written for a binary scorecard, and this target has more levels.",
    "population_rate": "A population rate needs a binary target.",
    "reject_inference": "Reject inference needs a binary target.",
    "stable_bins": "Bins that hold in every period need a binary target.",
    "worst_bin": "Only a binary target has a worst bin.",
}


class Family(ABC):
    """This is the base of the families. Its defaults are those of the cumulative logit.

    Attributes:
        equation: the model's equation, as a sentence for people.
        has_order: whether the target's levels have an order, so that they rise and fall together.
        is_cumulative: whether the splits are nested. Their probabilities can then cross, and they share their rows.
        default_slopes: whether a term has one slope for all equations, or one for each, unless the analyst chooses.
        bin_value: the name of the value that a bin gets, as it ends the name of a column.
        side_names: what the two sides of a split are called.
        shown_levels: the levels whose rates and probabilities are shown. The rest follow from those.
        rate_title: what the rate of the first level is called.
        redundant_figures: the statistics that only repeat another for this kind, and so are not shown.
        lacks: each feature that does not apply, with the sentence that tells the analyst why.
    """

    equation: ClassVar[str]
    has_order: ClassVar[bool] = True
    is_cumulative: ClassVar[bool] = False
    default_slopes: ClassVar[Slopes] = "equal"
    bin_value: ClassVar[str] = "woe"
    side_names: ClassVar[tuple[str, str]] = ("first side", "second side")
    shown_levels: ClassVar[slice] = slice(None)
    rate_title: ClassVar[str] = "rate of the first level"
    redundant_figures: ClassVar[tuple[str, ...]] = ("log_p",)
    lacks: ClassVar[Mapping[Feature, str]]

    def sides(self, counts: Counts) -> tuple[Counts, Counts]:
        """Return the counts on the first and on the second side of each split. The last axis holds the levels."""
        first = counts[..., :-1]
        return first, np.broadcast_to(counts[..., -1:], first.shape)

    def shares(self, counts: Counts, totals: Counts) -> tuple[Floats, Floats]:
        """Return each bin's shares of the first and of the second side of each split, in a table with these totals."""
        first, second = self.sides(counts)
        all_first, all_second = self.sides(totals)
        return ratio(first, all_first, np.nan), ratio(second, all_second, np.nan)

    def bin_values(self, shares: tuple[Floats, Floats]) -> Floats:
        """Return each bin's value for each split from its `shares`. This is the WOE, and 0 for a bin without rows."""
        return np.log(ratio(*shares, otherwise=1.0))

    def numbered(self, name: str, count: int) -> list[str]:
        """Return the names of a figure that each of `count` levels or splits has: `name_1`, `name_2` and so on."""
        return [f"{name}_{number + 1}" for number in range(count)]

    def count_columns(self, levels: Sequence[str]) -> list[str]:
        """Return the names of the columns that hold a bin's sums, which are its rows of each target level."""
        return self.numbered("count", len(levels))

    def main_columns(self, levels: Sequence[str]) -> list[str]:
        """Return the columns of a table of bins that are shown where there is no room for all of them."""
        return ["count", "share", *self.numbered(self.bin_value, len(levels) - 1), "iv"]

    def rows_phrase(self, levels: Sequence[str], chosen: Mask) -> str:
        """Return what the rows of the chosen target levels are called in a sentence."""
        return "rows of " + ", ".join(
            level for level, is_chosen in zip(levels, chosen, strict=True) if is_chosen
        )

    def limiting_outcome(self, counts: Counts) -> Floats:
        """Return each bin's rows of the outcome to which a least number of events applies: here its rarest."""
        return np.asarray(counts.min(axis=-1))

    def split_legend(self, levels: Sequence[str]) -> list[str]:
        """Return a line for each split that says what its number stands for."""
        return [f"{number}: {phrase}" for number, phrase in enumerate(self.split_phrases(levels), 1)]

    def split_phrases(self, levels: Sequence[str]) -> list[str]:
        """Return a phrase for each split that says which of the target's levels it compares."""
        return [f"{level} against {levels[-1]}" for level in levels[:-1]]

    @abstractmethod
    def outcomes(self, levels: Sequence[str]) -> dict[str, Mask]:
        """Return the yes-or-no outcomes that are validated, by name. Each is a mask of the levels that mean yes."""

    def derivatives(self, eta: Floats, counts: Counts) -> Derivatives:
        """Return the log-likelihood of `counts`, which is target levels by rows, and its derivatives at `eta`."""
        return likelihoods.cumulative_derivatives(eta, counts)

    def probabilities(self, eta: Floats) -> Floats:
        """Return the probabilities as target levels by rows. Where cumulative probabilities cross, one is negative."""
        return likelihoods.cumulative_probabilities(eta)

    def null_intercepts(self, totals: Counts) -> Floats:
        """Return each equation's intercept in the model without terms, from the total count of each target level."""
        first, second = self.sides(totals)
        return np.asarray(np.log(first / second))


class _Binary(Family):
    """A binary target has one split, the event against the non-event."""

    equation = (
        "logit P(event) = a + x b. A WOE of ln(events / non-events) has a coefficient near +1, and one of "
        "ln(non-events / events) near −1."
    )
    side_names = ("events", "non-events")
    shown_levels = slice(1)
    rate_title = "event rate"
    redundant_figures = ("log_p", "min_iv", "max_iv", "model_c")
    lacks: ClassVar[Mapping[Feature, str]] = {
        "unequal_slopes": "A binary target has one equation, so its slopes cannot differ."
    }

    def outcomes(self, levels: Sequence[str]) -> dict[str, Mask]:
        return {"": np.arange(len(levels)) == 0}

    def numbered(self, name: str, count: int) -> list[str]:
        # There is one split, and only the event's figure is shown, so no number is needed.
        return [name]

    def count_columns(self, levels: Sequence[str]) -> list[str]:
        return ["events", "non_events"]

    def main_columns(self, levels: Sequence[str]) -> list[str]:
        return ["count", "share", "events", "event_rate", self.bin_value, "iv"]

    def rows_phrase(self, levels: Sequence[str], chosen: Mask) -> str:
        return worded(self.side_names[int(chosen.argmax())])

    def limiting_outcome(self, counts: Counts) -> Floats:
        return counts[..., 0]

    def split_legend(self, levels: Sequence[str]) -> list[str]:
        return []


class _Ordinal(Family):
    """An ordinal target is split into the levels up to each cut and those beyond it."""

    equation = "logit P(Y ≤ j) = a_j + x b, with SAS's sign: a positive coefficient favours the lower levels."
    is_cumulative = True
    lacks = _NEED_ONE_SPLIT

    def sides(self, counts: Counts) -> tuple[Counts, Counts]:
        from_the_top = np.cumsum(counts[..., ::-1], axis=-1)[..., ::-1]
        return np.cumsum(counts, axis=-1)[..., :-1], from_the_top[..., 1:]

    def split_phrases(self, levels: Sequence[str]) -> list[str]:
        return [
            f"{', '.join(levels[:cut])} against {', '.join(levels[cut:])}" for cut in range(1, len(levels))
        ]

    def outcomes(self, levels: Sequence[str]) -> dict[str, Mask]:
        places = np.arange(len(levels))
        return {phrase: places <= cut for cut, phrase in enumerate(self.split_phrases(levels))}


class _Nominal(Family):
    """A nominal target sets each level against the last, its base, in a generalized logit."""

    equation = "ln(P(j) / P(base)) = a_j + x b_j."
    has_order = False
    default_slopes = "unequal"
    lacks: ClassVar[Mapping[Feature, str]] = {
        **_NEED_ONE_SPLIT,
        "cross_validation": "A nominal target has no order, and so no Gini.",
    }

    def outcomes(self, levels: Sequence[str]) -> dict[str, Mask]:
        places = np.arange(len(levels))
        return {f"{level} against the rest": places == place for place, level in enumerate(levels)}

    def derivatives(self, eta: Floats, counts: Counts) -> Derivatives:
        # With one equation the two logits are the same, and the cumulative one is quicker.
        return (
            likelihoods.generalized_derivatives(eta, counts)
            if len(eta) > 1
            else super().derivatives(eta, counts)
        )

    def probabilities(self, eta: Floats) -> Floats:
        return likelihoods.generalized_probabilities(eta)


BINARY = _Binary()
FAMILIES: Mapping[TargetKind, Family] = {"binary": BINARY, "ordinal": _Ordinal(), "nominal": _Nominal()}


def family_for(kind: TargetKind, levels: int) -> Family:
    """Return the family of a target with this kind and number of levels. Two levels are binary under any name."""
    return BINARY if levels == 2 else FAMILIES[kind]
