"""The deliverable, which is what is handed to production: the binnings alone, or a model with those that it uses."""

from collections import Counter
from dataclasses import dataclass

import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.binning.describe import hand_woe_notes
from woe_core.data.lookup.cells import Intervals, Levels, plain_rules
from woe_core.data.rows.target import Target
from woe_core.errors import WoeError
from woe_core.export.added_columns import free_name, probability_names, score_columns, woe_columns
from woe_core.models.curve import Curve
from woe_core.models.model import Model
from woe_core.models.points import BinPoints
from woe_core.models.points_table import Benchmark, PointsTable
from woe_core.outcome_words import worded
from woe_core.project.project import Project
from woe_core.version import __version__
from woe_core.wording import listed


@dataclass(frozen=True)
class Deliverable:
    """A deliverable holds everything that exported scoring code and its test cases are made from.

    Args:
        binnings: those whose bins and WOE are outputs.
        model: adds probabilities to the outputs.
        card: a table of points. It adds probabilities, points, the score, and any reasons, grade and decision.
        name: the project's name.
        taken: the names of the table's columns.
        single: the columns of single precision.
        outdated: the predictors that are left out because their bins are outdated.
        reasons: how many reason codes each row gets.
        against: the benchmark against which reasons measure the points lost.
        is_clean: whether the code assumes that text is spelled just as in training.
    """

    binnings: tuple[Binning, ...]
    model: Model | None = None
    card: PointsTable | None = None
    name: str = ""
    taken: tuple[str, ...] = ()
    single: tuple[str, ...] = ()
    outdated: tuple[str, ...] = ()
    reasons: int = 0
    against: Benchmark = "best"
    is_clean: bool = False

    @property
    def scorer(self) -> PointsTable | Model | None:
        """Return what gives the probabilities: the card, or else the model, or None if there are only binnings."""
        return self.card or self.model

    @property
    def target(self) -> Target:
        """Return the target that the binnings, the model and the card are for."""
        return (self.scorer or self.binnings[0]).target

    @property
    def rules(self) -> list[Intervals | Levels]:
        """Return the distinct sets of intervals or levels, each of one column, that the binnings and model use."""
        binning_rules = [rule for binning in self.binnings for rule in plain_rules(binning.cells)]
        return list(dict.fromkeys([*binning_rules, *(self.scorer.rules if self.scorer else ())]))

    @property
    def probability_names(self) -> list[str]:
        """Return the names of the probability outputs, which avoid the table's names. Binnings alone have
        none.
        """
        return probability_names(self.target, self.taken) if self.scorer else []

    @property
    def score_name(self) -> str:
        """Return the name of the score output, which avoids the table's names."""
        return free_name("score", self.taken)

    def outputs(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return the columns that exported code should give for these rows, as the product itself computes them."""
        parts = [woe_columns(frame, self.binnings, bins=True)[0]]
        if self.scorer:
            reasons = self.reasons if self.card and self.card.parts else 0
            scored = score_columns(frame, self.scorer, reasons, self.against, self.taken)[0]
            parts.append(scored[self.probability_names])
            if card := self.card:
                by_term = zip(card.parts, card.by_term(frame)[0], strict=True)
                points = {f"{part.name}_points": term_points for part, term_points in by_term}
                parts += [pd.DataFrame(points, frame.index), scored.drop(columns=self.probability_names)]
        return pd.concat(parts, axis=1)

    def header(self, on_refusal: str) -> list[str]:
        """Return the lines of the comment that opens exported code.

        Users' text in them has no line break, and cannot end a comment. `on_refusal` completes the sentence "A value
        whose rule is an error ...", as "gives NULL" does.
        """
        target = self.target
        levels = (
            f"{worded('event')} {target.event}"
            if target.is_binary
            else f"{target.kind}, levels {', '.join(target.levels)}"
        )
        lines = [
            f"{self.name or 'Project'}: {'model' if self.scorer else 'binnings'}, by WOE Workbench {__version__}.",
            f"Target {target.name}. {target.definition}"
            if target.definition
            else f"Target {target.name}, {levels}.",
            *([f"WOE = {self.binnings[0].convention.formula(target)}."] if self.binnings else []),
            *(f"WOE {line}." for line in target.split_legend),
            *(
                f"{binning.predictor}: {note}"
                for binning in self.binnings
                for note in hand_woe_notes(binning.figures, binning.convention)
            ),
            *(_describe_card(self.card) if self.card else []),
            *dict.fromkeys(f"{rule.column} = {rule.formula.text}" for rule in self.rules if rule.formula),
            *(
                ["Text must be spelled just as in training, and be missing where it is blank."]
                if self.is_clean
                else []
            ),
            *_describe_notations(self.rules),
            f"A value whose rule is an error {on_refusal}.",
            *(
                [f"Left out, because their bins are outdated: {', '.join(self.outdated)}."]
                if self.outdated
                else []
            ),
        ]
        return list(map(as_comment, lines))


def as_comment(text: str) -> str:
    """Return the text on one line, with any /* or */ broken up so that it cannot start or end a comment."""
    return "".join(c if c.isprintable() else " " for c in text).replace("*/", "* /").replace("/*", "/ *")


def _describe_notations(rules: list[Intervals | Levels]) -> list[str]:
    """Return a line that names the columns whose amounts were text in training, if there are any."""
    notations = {rule.column: rule.notation for rule in rules}
    notations |= {
        source.name: source.notation for rule in rules if rule.formula for source in rule.formula.inputs
    }
    names = [name for name, notation in notations.items() if notation and notation.decimal]
    line = f"Load these as plain numbers, without the signs and separators that training had: {', '.join(names)}."
    return [line] if names else []


def _describe_card(card: PointsTable) -> list[str]:
    calibration = [f"Calibration adds {card.policy.shift:+.6f} to the log odds."] if card.policy.shift else []
    by_hand = (
        f"Set by hand: {override.term} {override.label}. {override.reason}"
        for part in card.parts
        if isinstance(part, BinPoints)
        for override in part.by_hand.values()
    )
    return [f"Scorecard: {card.scale_in_words}.", *calibration, *by_hand]


def check_distinct(names: list[str], language: str, fold: bool) -> None:
    """Raise if two column names are the same, ignoring case if `fold`. `language` is named in the message."""
    keys = [name.casefold() if fold else name for name in names]
    times = Counter(keys)
    if clashes := [name for name, key in zip(names, keys, strict=True) if times[key] > 1]:
        raise WoeError(
            f"{language} cannot tell the columns {listed(clashes)} apart. Rename one in the table."
        )


def require_model(project: Project) -> Model:
    """Return the project's model, or raise an error that says whether it is outdated or there is none."""
    if project.model:
        return project.model
    if project.modelling.run:
        raise WoeError(
            "The project's model is outdated. Mend it on the Model page, or use the binnings alone."
        )
    raise WoeError(
        "The project has no model. Run the selection on the Model page, or use the binnings alone."
    )


def make_deliverable(project: Project, binnings_only: bool = False) -> Deliverable:
    """Return what a project hands to production.

    If the project has had a model, that is the model with the binnings it uses, and an outdated model is an error.
    Otherwise, or with `binnings_only`, it is all of the current binnings.
    """
    model = None if binnings_only or project.modelling.run is None else require_model(project)
    binnings = list(project.binnings)
    if model:
        by_name = {binning.predictor: binning for binning in binnings}
        binnings = [
            by_name[effect.term.predictor] for effect in model.effects if not isinstance(effect.term, Curve)
        ]
    elif not binnings:
        raise WoeError("The project has no bins that stand. Bin at least one predictor.")
    return Deliverable(
        tuple(binnings),
        model,
        project.scorecard.points_table if model and project.scorecard else None,
        project.name,
        project.rows.source.columns if project.rows.source else (),
        project.results.single_precision,
        () if model else project.results.void,
        project.card.scaling.reasons,
        project.card.scaling.against,
    )
