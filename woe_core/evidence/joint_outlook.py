"""This module works out what a joint fit would gain over a project's model, and whether interactions would pay.

A joint fit chooses bins and points together. Nothing here changes the project.
"""

from dataclasses import dataclass, replace

from woe_core.analysis.caching import cached
from woe_core.analysis.modelling import Modelling
from woe_core.analysis.workspace import Workspace
from woe_core.decisions.model_decisions import fit_with_interactions
from woe_core.evidence.repeating import Repeating
from woe_core.fitting.joint_interactions import CornerSearch
from woe_core.models.model import Model
from woe_core.models.terms import interaction_parents
from woe_core.progress import Progress, split_progress
from woe_core.project import reads
from woe_core.project.model_settings import ModelRun
from woe_core.validation.cross_validate import cross_validate
from woe_core.wording import counted

_FOLDS = 5


@dataclass(frozen=True)
class JointOutlook:
    """This sets a joint fit beside the present model, on rows that neither was fitted on.

    Attributes:
        where: a phrase that names those rows.
        present_gini, joint_gini: the two models' Gini coefficients there.
        present_lines, joint_lines: the bins that each has.
        interactions: how many of the joint fit's terms are interactions that it found to pay.
    """

    where: str
    present_gini: float
    joint_gini: float
    present_lines: int
    joint_lines: int
    interactions: int

    @property
    def gain(self) -> float:
        """Return what the joint fit adds to the Gini, as far as four decimals show it."""
        return round(round(self.joint_gini, 4) - round(self.present_gini, 4), 4)

    @property
    def text(self) -> str:
        """Return a line on what the joint fit would gain or lose."""
        change = (
            f"{'gain' if self.gain > 0 else 'lose'} {abs(self.gain):.4f}" if self.gain else "gain nothing"
        )
        fit = (
            f"A joint fit with {counted(self.interactions, 'interaction')}"
            if self.interactions
            else "A joint fit"
        )
        return (
            f"{fit} would {change} in Gini {self.where}: {self.joint_gini:.4f} with {self.joint_lines} bins, against "
            f"{self.present_gini:.4f} with {self.present_lines} now."
        )


def _count_bins(model: Model) -> int:
    return sum(len(binning.figures.filled) for binning in model.binnings)


@cached(reads.FOLDS.plus("picks"), unkeyed=("run",))
def joint_outlook(
    work: Workspace, model: Model, run: ModelRun, progress: Progress | None = None
) -> JointOutlook:
    """Fit jointly, with interactions if they pay, and compare that with the present model.

    The comparison is on the holdout, or else out of time. Without either, both procedures are cross-validated.

    Args:
        work: the project, whose target is binary.
        model, run: the present model, and the run that holds it.
        progress: called with the steps done and their number.
    """
    sample = next(iter(work.data.held_samples), None)
    fitting, validating = (progress, None) if sample else split_progress(progress)
    joint_work = Workspace(fit_with_interactions(work, fitting), work.cache)
    joint_run = joint_work.project.modelling.run
    assert joint_run
    if sample:
        where = "on the holdout" if sample == "holdout" else "out of time"
        ginis = [
            Modelling(work).performances(each)[sample].figures["somers_d"]
            for each in (model, joint_run.model)
        ]
    else:
        where = f"in {_FOLDS}-fold cross-validation"
        procedures = Repeating(work, replace(run, model=model)), Repeating(joint_work, joint_run)
        ginis = [
            cross_validate(
                work.data.fitting, repeat, model=repeat.run.model, folds=_FOLDS, progress=report
            ).summary["cv_gini"]
            for repeat, report in zip(procedures, split_progress(validating), strict=True)
        ]
    found = [
        effect
        for effect in joint_run.model.effects
        if interaction_parents(effect.term) and joint_work.project.bins.picks[effect.name].draft
    ]
    return JointOutlook(
        where, ginis[0], ginis[1], _count_bins(model), _count_bins(joint_run.model), len(found)
    )


@cached(reads.ROWS.plus("joint"))
def would_interactions_pay(work: Workspace, model: Model, progress: Progress | None = None) -> bool:
    """Return whether interactions would improve a joint fit, on training rows that are left out in turn."""
    search = CornerSearch(work.data.training, model.binnings, lambda: progress and progress(0, 1))
    return search.do_pay(model.estimation.rounds or 0, work.project.modelling.joint.seed)
