"""The decisions about a project's models, and the models that they gave."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from woe_core.binning.binning import Binning
from woe_core.models.curve import Powers
from woe_core.models.model import Model
from woe_core.pickling import PicklesFieldsOnly
from woe_core.project.predictor_settings import Pick
from woe_core.project.row_settings import TrainingKey
from woe_core.selection.steps import SelectionLog
from woe_core.stats.discoveries import OneOfMany
from woe_core.stats.families import Slopes
from woe_core.transforms.spike import SpikePart

Form = Literal["WOE", "dummies", "linear", "transform", "left out"]


@dataclass(frozen=True)
class TransformSettings:
    """These settings govern the choice of transforms (fractional polynomials) for numeric predictors.

    Attributes:
        alpha: the significance level of the function selection.
        adjust_for: the binned predictors whose WOE the selection is adjusted for.
        least_shift: the predictors that are shifted by the rule "least" instead of "to_one".
        spike: the predictors that have a spike at zero.
        together: whether all transforms are chosen together, in cycles, rather than one at a time.
    """

    alpha: float = 0.05
    adjust_for: tuple[str, ...] = ()
    least_shift: tuple[str, ...] = ()
    spike: tuple[str, ...] = ()
    together: bool = False
    # The linear terms of these predictors go on beyond the training range, as those that `fit` makes of a column's
    # name do.
    extrapolated: tuple[str, ...] = ()


@dataclass(frozen=True)
class JointSettings:
    """These are the settings of a joint fit, which gives every bin its points directly."""

    interactions: int | Literal["auto"] = 0
    seed: int = 0


@dataclass(frozen=True)
class ModelRun(PicklesFieldsOnly):
    """A run is a model as it was last decided on, with the last selection of terms on its rows, if there was one.

    Attributes:
        basis: what settled the training rows that the model was fitted on.
        record: the steps of the selection, or None.
        unadjusted: the terms that are selected if each is charged 1 degree of freedom, once that has been run.
        stop: the step at which the selection was stopped.
        model: the fitted model.
        selected_on: names the rows that the steps were run on, if they are not these.
        kept_out_jointly: the predictors that a joint fit kept out because of the number of candidates.
    """

    basis: TrainingKey
    record: SelectionLog | None
    unadjusted: tuple[str, ...] | None
    stop: int
    model: Model
    selected_on: str = ""
    kept_out_jointly: OneOfMany = OneOfMany()

    @property
    def one_of_many(self) -> OneOfMany:
        """Return the predictors that were kept out because of the number of candidates, and are still out."""
        by_selection = self.record.one_of_many if self.record else OneOfMany()
        kept_out = self.kept_out_jointly if self.model.estimation.is_joint else by_selection
        inside = {effect.name for effect in self.model.effects}
        return replace(kept_out, names=tuple(name for name in kept_out.names if name not in inside))

    @property
    def is_as_selected(self) -> bool:
        """Return whether the terms are those of the step where the selection was stopped, and not fitted jointly."""
        chosen = self.record and {effect.name for effect in self.record.chosen(self.stop)}
        return chosen == {effect.name for effect in self.model.effects} and not self.model.estimation.is_joint


@dataclass(frozen=True)
class KeptModel:
    """A kept model is one that was saved under a name, with the decisions about its terms that bring it back."""

    run: ModelRun
    picks: Mapping[str, Pick]
    interactions: Mapping[str, Binning]
    transforms: Mapping[str, Powers]
    spikes: Mapping[str, SpikePart]
    forms: Mapping[str, Form]
    slopes: Mapping[str, Slopes]
    woe_splits: Mapping[str, tuple[int, ...]]
    transform_settings: TransformSettings


@dataclass(frozen=True)
class InferenceRun:
    """This records a reject inference that the analyst applied.

    `scorer` is the accepts' model that scores the rejects, as it was at that time. `basis` identifies the accepts'
    training rows at that time.
    """

    scorer: Model
    basis: TrainingKey
