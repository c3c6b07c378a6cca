"""The decisions about a project's models, and the models that they gave."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from woe_core.binning.binning import Binning
from woe_core.models.curve import Powers
from woe_core.models.model import Model
from woe_core.models.terms import Slopes
from woe_core.project.predictor_settings import Pick
from woe_core.project.row_settings import TrainingKey
from woe_core.selection.steps import SelectionLog
from woe_core.transforms.spike import SpikePart

Form = Literal["WOE", "dummies", "linear", "transform", "left out"]


@dataclass(frozen=True)
class TransformSettings:
    alpha: float = 0.05
    adjust_for: tuple[str, ...] = ()
    least_shift: tuple[str, ...] = ()
    spike: tuple[str, ...] = ()
    together: bool = False
    # Lines that go on beyond the range of training, as those that `fit` makes of a column's name do.
    extrapolated: tuple[str, ...] = ()


@dataclass(frozen=True)
class JointSettings:
    interactions: int = 0
    seed: int = 0


@dataclass(frozen=True)
class ModelRun:
    """A model as it was last decided on; and the last selection on these rows, if any, with where it was stopped.

    `unadjusted` is the selection that charges 1 d.f., once that is run. `selected_on` names other rows, if the steps
    are theirs.
    """

    basis: TrainingKey
    record: SelectionLog | None
    unadjusted: tuple[str, ...] | None
    stop: int
    model: Model
    selected_on: str = ""

    @property
    def is_as_selected(self) -> bool:
        """Whether the terms are those of the step at which the selection was stopped."""
        chosen = self.record and {effect.name for effect in self.record.chosen(self.stop)}
        return chosen == {effect.name for effect in self.model.effects} and not self.model.estimation.is_joint


@dataclass(frozen=True)
class KeptModel:
    """A model under a name, with the decisions about its terms that bring it back."""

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
    """The accepts' model that scores the rejects, as it was when the analyst inferred; and the rows that it is of."""

    scorer: Model
    basis: TrainingKey
