"""A project's settings, in five groups: rows, bins, model, card and use.

A setting is one field of a group. No two share a name, so the project file, the audit trail and `Project.changed` all
go by that name alone. The names are therefore the file format: see docs/formats.md.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields

from woe_core.binning.binning import Binning
from woe_core.binning.convention import Convention
from woe_core.binning.search.bin_constraints import SCORECARD, BinConstraints
from woe_core.data.columns.roles import Role
from woe_core.data.rows.target import Target
from woe_core.data.rows.weighting import WeightKind
from woe_core.drift.lights import Thresholds
from woe_core.models.curve import Powers
from woe_core.models.estimation import Estimation
from woe_core.models.policy import HandPoints, ReasonCode
from woe_core.outcome_words import OutcomeWords
from woe_core.project.card_settings import ComparedWith, CutOffRule, Grading, Scaling, ValidationSettings
from woe_core.project.model_settings import (
    Form,
    InferenceRun,
    JointSettings,
    KeptModel,
    ModelRun,
    TransformSettings,
)
from woe_core.project.predictor_settings import DropReason, Pick, Settings
from woe_core.project.row_settings import (
    Exclusion,
    Holdout,
    Rejects,
    Sampling,
    TableSource,
)
from woe_core.rejects.pooling import Assumption
from woe_core.selection.steps import Plan
from woe_core.stats.families import Slopes
from woe_core.transforms.spike import SpikePart


@dataclass(frozen=True)
class RowSettings:
    """These settle the rows and the columns that everything else is learnt from."""

    source: TableSource | None = None
    target: Target | None = None
    weight: str | None = None
    weight_kind: WeightKind = "frequency"
    population_rate: float | None = None
    derived: Mapping[str, str] = field(default_factory=dict)
    exclusions: tuple[Exclusion, ...] = ()
    # Only the roles that overrule a guess are kept.
    roles: Mapping[str, Role] = field(default_factory=dict)
    date_column: str | None = None
    holdout: Holdout = Holdout()
    # This is the first day of the out-of-time sample, which is set apart before the holdout is.
    out_of_time: str | None = None
    sampling: Sampling = Sampling()
    rejects: Rejects = Rejects()
    assumption: Assumption = Assumption()
    inference: InferenceRun | None = None


@dataclass(frozen=True)
class BinSettings:
    """These say which predictors are kept, how each is collapsed, and which bins were chosen."""

    dropped: tuple[str, ...] = ()
    drop_reasons: Mapping[str, DropReason] = field(default_factory=dict)
    settings: Mapping[str, Settings] = field(default_factory=dict)
    # These serve a predictor that has no settings of its own. A new project gets those for a scorecard. The
    # default here is what a stored project of an earlier release began with.
    default_settings: Settings = Settings()
    # This has the shape and the limits for Bin all.
    goal: BinConstraints = SCORECARD
    picks: Mapping[str, Pick] = field(default_factory=dict)
    interactions: Mapping[str, Binning] = field(default_factory=dict)
    convention: Convention = Convention()


@dataclass(frozen=True)
class ModelSettings:
    """These give each predictor its form, and hold the model that was chosen and those that were kept."""

    transform_settings: TransformSettings = TransformSettings()
    transforms: Mapping[str, Powers] = field(default_factory=dict)
    spikes: Mapping[str, SpikePart] = field(default_factory=dict)
    slopes: Mapping[str, Slopes] = field(default_factory=dict)
    woe_splits: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    forms: Mapping[str, Form] = field(default_factory=dict)
    plan: Plan = Plan()
    # This has the signs and the penalty of a model that is not fitted jointly.
    estimation: Estimation = Estimation()
    joint: JointSettings = JointSettings()
    run: ModelRun | None = None
    models: Mapping[str, KeptModel] = field(default_factory=dict)


@dataclass(frozen=True)
class CardSettings:
    """These turn the model into points, grades, decisions and reasons."""

    scaling: Scaling = Scaling()
    hand_points: tuple[HandPoints, ...] = ()
    grading: Grading = Grading()
    cut_off_rule: CutOffRule = CutOffRule()
    reason_codes: Mapping[str, ReasonCode] = field(default_factory=dict)


@dataclass(frozen=True)
class UseSettings:
    """These say how the card is compared, validated and monitored, and what the outcomes are called."""

    outcome_words: OutcomeWords = OutcomeWords()
    compared_with: ComparedWith = ComparedWith()
    validation: ValidationSettings = ValidationSettings()
    # This has the analyst's answer to each finding, by the finding's key.
    finding_notes: Mapping[str, str] = field(default_factory=dict)
    thresholds: Thresholds = Thresholds()
    # This is the last month, or named period, whose outcomes monitoring takes as final.
    outcomes_until: str | None = None


# Each group's class, by the field of `Project` that holds it.
GROUPS: dict[str, type] = {
    "rows": RowSettings,
    "bins": BinSettings,
    "modelling": ModelSettings,
    "card": CardSettings,
    "use": UseSettings,
}
# For each setting, the field of `Project` that holds its group.
GROUP_OF = {setting.name: group for group, group_class in GROUPS.items() for setting in fields(group_class)}
