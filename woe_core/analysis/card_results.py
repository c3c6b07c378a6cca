"""A project's scorecard ("card"), and the figures that are reported about it.

The card is the project's model with the project's rules applied on the training rows: the scaling, points set by
hand, calibration, grades and the cut-off.

The figures are taken on these rows of `work.data`:

- `samples` are the training rows, the holdout and the out-of-time sample, by name. `judged_on` names the one that
  best shows how the card will do. `whole` is all of them together.
- `fitting` is what the model was fitted on. During reject inference that is the `pooling` of the accepts with the
  rejects and their inferred outcomes, and its `known` rows are the accepts alone.
- A table that stays on disk gives its `sampled` rows, which are in memory.

A method under `@cached` keeps its result for as long as its arguments, other than `progress`, and the settings that
the decorator names stay the same.
"""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from woe_core.analysis.caching import cached
from woe_core.analysis.modelling import Modelling
from woe_core.analysis.workspace import Workspace
from woe_core.binning.convention import Convention
from woe_core.data.dataset import Dataset
from woe_core.drift.layout import card_development
from woe_core.errors import WoeError, collected_warnings
from woe_core.models.development import Development
from woe_core.models.model import Model
from woe_core.models.scorecard import Scorecard
from woe_core.progress import Progress
from woe_core.project import reads
from woe_core.project.project import Project
from woe_core.rejects.inference import USUAL_K, Inference
from woe_core.validation.comparison import Comparison, adverse_impact, compare_scores
from woe_core.validation.scores import Scores, score_bands, score_distribution

WITH_REJECTS = "training with rejects"


def finished_card(project: Project, model: Model, data: Dataset) -> tuple[Scorecard, list[str]]:
    """Return a model's scorecard under the project's rules, and a sentence on each rule that could not be applied.

    Args:
        project: holds the rules for the scaling, points set by hand, reason codes, grades and the cut-off.
        model: a model of a binary target.
        data: the rows on which the calibration, learnt grades and the cut-off are worked out.
    """
    scaling = project.card.scaling
    card = scaling.card_of(model).changed(
        hand_points=project.card.hand_points, reason_codes=tuple(project.card.reason_codes.values())
    )
    remarks = [
        f"The points set by hand for {points.label} of {points.term!r} are not applied: "
        "the model no longer has that bin."
        for points in project.card.hand_points
        if points not in card.model_points.hand_set.values()
    ]
    if scaling.score_range and not card.score_range:
        remarks.append(
            "The model gives every row the same score, so the card is scaled by PDO and not to its range."
        )
    if scaling.long_run_rate is not None:
        card = card.calibrated(data, scaling.long_run_rate)
    grading = project.card.grading
    if grading.way == "learnt":
        card = card.with_grades(data, max_grades=grading.max_grades)
    elif grading.way == "master scale":
        card = card.changed(grades=grading.scale)
    rule = project.card.cut_off_rule
    cut_off_arguments = rule.arguments()
    # A rule that lacks its figure means that no cut-off has been chosen yet.
    if None in cut_off_arguments.values():
        return card, remarks
    try:
        return card.with_cut_off(data, referral=rule.referral, **cut_off_arguments), remarks
    except WoeError as error:
        return card, [*remarks, f"The card has no cut-off, and so gives no decision. {error}"]


@dataclass(frozen=True, eq=False)
class CardResults:
    """This gives the scorecard of a workspace's current model, and the figures about it, each worked out once."""

    work: Workspace

    @property
    def project(self) -> Project:
        return self.work.project

    @cached_property
    def model(self) -> Model:
        """Return the current model in the project's WOE convention. Raise `WoeError` if there is no binary one."""
        run = Modelling(self.work).run
        if run is None or not run.model.target.supports("card"):
            raise WoeError("There is no current model of a binary target. Make one on the Model page.")
        return run.model.shown_as(self.project.bins.convention)

    @cached_property
    def _finished(self) -> tuple[Scorecard, list[str]]:
        """Return the scorecard, and the remarks on the rules that could not be applied."""
        return self._finish(self.model)

    @cached(reads.CARD)
    def _finish(self, model: Model) -> tuple[Scorecard, list[str]]:
        return finished_card(self.project, model, self.work.data.fitting)

    @property
    def card(self) -> Scorecard:
        """Return the scorecard, with all of the project's rules applied."""
        return self._finished[0]

    @property
    def warnings(self) -> list[str]:
        """Return a sentence on each of the card's rules that is not applied, and on a lapsed reject inference."""
        lapsed = "Reject inference is not applied, because the rows, the target or the samples changed. Infer again."
        return [
            *self._finished[1],
            *([lapsed] if self.project.rows.inference and not self.work.data.is_inferring else []),
        ]

    @property
    def samples(self) -> dict[str, Dataset]:
        """Return the samples to report on, by name. The first is the one that the card's rules are applied on."""
        return (
            {WITH_REJECTS: self.work.data.fitting} if self.work.data.is_inferring else {}
        ) | self.work.data.samples

    @property
    def development(self) -> Development:
        """Return what the card saw at development, which monitoring compares later rows with."""
        return self._summarise_development(self.card)

    @cached(reads.ROWS)
    def _summarise_development(self, card: Scorecard) -> Development:
        work = self.work
        try:
            return card_development(
                card, work.data.fitting, work.data.judged_on, work.data.samples[work.data.judged_on].sampled
            )
        except WoeError:
            # The holdout has a value for which the model is set to raise an error. The model's warnings report that,
            # so use the training rows instead.
            return card_development(card, work.data.fitting, "training", work.data.fitting.known)

    def scores_on(self, sample: str, card: Scorecard) -> Scores:
        """Return the distribution of a card's scores on one sample."""
        # Grades, the cut-off and reason codes change no score, so cards that differ only in them share one result.
        bare = card.changed(grades=(), cut_off=None, referral=0.0, near_cut_off=None, reason_codes=())
        return self._score(sample, bare)

    @cached(reads.ROWS)
    def _score(self, sample: str, card: Scorecard) -> Scores:
        return score_distribution(card, self.samples[sample])

    @cached_property
    def scores(self) -> dict[str, Scores]:
        """Return the distribution of the card's scores on each sample."""
        return {sample: self.scores_on(sample, self.card) for sample in self.samples}

    def gini(self, card: Scorecard) -> float:
        """Return a card's Gini on the holdout, or else on the out-of-time sample, or else on the training rows."""
        return self.scores_on(self.work.data.judged_on, card).gini

    @property
    def hand_points_gini_changes(self) -> pd.DataFrame:
        """Return each bin whose points were set by hand, with the Gini that the card gains or loses by that."""
        card = self.card
        # In the card's table, `reason` is the analyst's justification for points set by hand.
        table = card.table.query("reason != ''").filter(
            ["term", "bin", "label", "points", "model_points", "reason"]
        )
        reverted_cards = (
            card.with_points(term, number, None)
            for term, number in zip(table["term"], table["bin"], strict=True)
        )
        return table.assign(
            gini_change=[self.gini(card) - self.gini(reverted) for reverted in reverted_cards]
        )

    def bands(self, sample: str) -> pd.DataFrame:
        """Return a sample's rows and event rates by grade, or by decile if the card has no grades."""
        return self._count_by_band(sample, self.card)

    @cached(reads.ROWS)
    def _count_by_band(self, sample: str, card: Scorecard) -> pd.DataFrame:
        return score_bands(card, self.samples[sample])

    def comparison(self, sample: str) -> tuple[Comparison, list[str]]:
        """Return the card set against the score in use on one sample, and the warnings on that.

        The project must name that score's column. The sample must be one with observed outcomes, and so not the
        training rows with rejects.
        """
        return self._compare(sample, self.card)

    @cached(reads.ROWS.plus("compared_with"))
    def _compare(self, sample: str, card: Scorecard) -> tuple[Comparison, list[str]]:
        rival = self.project.use.compared_with
        with collected_warnings() as warnings:
            data = self.work.data.samples[sample]
            comparison = compare_scores(card, data, str(rival.score), higher=rival.higher, equal=rival.equal)
        return comparison, warnings

    def acceptance_by_group(self) -> tuple[pd.DataFrame, str]:
        """Return the acceptance by group, and a phrase for the rows that it was counted among.

        The project must name the column of groups.
        """
        return self._accept_by_group(str(self.project.use.compared_with.group), self.card)

    @cached(reads.ROWS)
    def _accept_by_group(self, group: str, card: Scorecard) -> tuple[pd.DataFrame, str]:
        pooling = self.work.data.pooling
        data, rows = self.work.data.whole, "all rows of the table that are not excluded"
        if pooling and group in pooling.rows.rejects.columns:
            # The rejects are counted as rows in their own right, even if the method of inference only reweights the
            # accepts.
            data, rows = pooling.rows.pooled(pooling.event_shares), "the training rows and the rejects"
        return adverse_impact(card, data, group), rows

    @cached_property
    def _inferred(self) -> tuple[Inference, list[str]]:
        """Return the reject inference and its warnings. Until it is applied, the current model scores the rejects."""
        run = self.project.rows.inference
        # The scorer is stored with the inference, so it must not depend on the sign and scale in which WOE is shown.
        scorer = run.scorer if run and self.work.data.is_inferring else self.model.shown_as(Convention())
        pooling, warnings = self.work.data.pooling_by(scorer)
        return Inference(pooling, self.model), warnings

    @property
    def inference(self) -> Inference:
        """Return the reject inference as it is applied, or as it would be if it is not applied yet."""
        return self._inferred[0]

    @property
    def inference_warnings(self) -> list[str]:
        return self._inferred[1]

    def sensitivity(self, progress: Progress | None = None) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return how the card's figures, and how its points, move with the assumed k.

        That is the factor by which a reject's odds of the event are taken to exceed those of a like accept.
        """
        return self._vary_k(self.model, self.inference.pooling.scorer, progress)

    # Here and below, the two models are arguments because `self.inference` is made of them.
    @cached(reads.CARD.plus(*reads.INFERENCE.settings))
    def _vary_k(
        self, model: Model, scorer: Model, progress: Progress | None
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        def finish(refitted: Model, data: Dataset) -> Scorecard:
            return finished_card(self.project, refitted, data)[0]

        k_values = sorted({*USUAL_K, self.project.rows.assumption.k})
        return self.inference.sensitivity(finish, k=k_values, progress=progress)

    def self_test(self, share: float = 0.2, progress: Progress | None = None) -> pd.DataFrame:
        """Return how near each method of inference comes when this share of the accepts is hidden."""
        return self._test_methods(self.model, self.inference.pooling.scorer, share, progress)

    @cached(reads.INFERENCE)
    def _test_methods(
        self, model: Model, scorer: Model, share: float, progress: Progress | None
    ) -> pd.DataFrame:
        return self.inference.self_test(share, progress=progress)
