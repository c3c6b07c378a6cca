"""A project: every decision, and no rows."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.binning.binnings import Binnings
from woe_core.binning.bins import Convention
from woe_core.binning.search.bin_constraints import SCORECARD, BinConstraints
from woe_core.binning.search.initial_bins import Preparation
from woe_core.data.columns.roles import Role
from woe_core.data.rows.target import Target
from woe_core.data.rows.weighting import WeightKind
from woe_core.drift.lights import Thresholds
from woe_core.models.curve import Powers
from woe_core.models.estimation import Estimation
from woe_core.models.model import Model
from woe_core.models.policy import HandPoints, Policy, ReasonCode
from woe_core.models.scorecard import Scorecard
from woe_core.models.terms import Slopes
from woe_core.pickling import PicklesFieldsOnly
from woe_core.project.audit import Event, audit_table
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
from woe_core.project.results import Results
from woe_core.project.row_settings import (
    REJECTS,
    Exclusion,
    Holdout,
    Rejects,
    Sampling,
    TableSource,
)
from woe_core.public import public_members
from woe_core.rejects.pooling import Assumption
from woe_core.selection.steps import Plan
from woe_core.transforms.spike import SpikePart
from woe_core.values.dates import Period, assign_periods
from woe_core.wording import counted


def _mentions(formula: str, name: str) -> bool:
    spellings = "|".join(map(re.escape, (name, name.replace('"', '""'))))
    return bool(re.search(rf"(?<![\w'])(?:{spellings})(?![\w'(])", formula, re.IGNORECASE))


@public_members("name binnings model scorecard audit_trail")
@dataclass(frozen=True, repr=False)
class Project(PicklesFieldsOnly):
    """Every decision of an analysis, and no rows. A decision makes a new one.

    `read_project` gives one, with its `name`, `binnings`, `model`, `scorecard` and `audit_trail`.
    """

    source: TableSource | None = None
    target: Target | None = None
    weight: str | None = None
    weight_kind: WeightKind = "frequency"
    population_rate: float | None = None
    derived: Mapping[str, str] = field(default_factory=dict)
    exclusions: tuple[Exclusion, ...] = ()
    # Only the roles that overrule a guess.
    roles: Mapping[str, Role] = field(default_factory=dict)
    date_column: str | None = None
    holdout: Holdout = Holdout()
    # The first day of the out-of-time sample, which is set apart before the holdout is.
    out_of_time: str | None = None
    sampling: Sampling = Sampling()
    dropped: tuple[str, ...] = ()
    drop_reasons: Mapping[str, DropReason] = field(default_factory=dict)
    settings: Mapping[str, Settings] = field(default_factory=dict)
    # Of a predictor that has none of its own. A project keeps those that it began with.
    default_settings: Settings = Settings()
    goal: BinConstraints = SCORECARD
    picks: Mapping[str, Pick] = field(default_factory=dict)
    interactions: Mapping[str, Binning] = field(default_factory=dict)
    convention: Convention = Convention()
    transform_settings: TransformSettings = TransformSettings()
    transforms: Mapping[str, Powers] = field(default_factory=dict)
    spikes: Mapping[str, SpikePart] = field(default_factory=dict)
    slopes: Mapping[str, Slopes] = field(default_factory=dict)
    woe_splits: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    forms: Mapping[str, Form] = field(default_factory=dict)
    plan: Plan = Plan()
    # The signs and the penalty of a model that is not fitted jointly.
    estimation: Estimation = Estimation()
    joint: JointSettings = JointSettings()
    run: ModelRun | None = None
    models: Mapping[str, KeptModel] = field(default_factory=dict)
    scaling: Scaling = Scaling()
    hand_points: tuple[HandPoints, ...] = ()
    grading: Grading = Grading()
    cut_off_rule: CutOffRule = CutOffRule()
    reason_codes: Mapping[str, ReasonCode] = field(default_factory=dict)
    compared_with: ComparedWith = ComparedWith()
    rejects: Rejects = Rejects()
    assumption: Assumption = Assumption()
    inference: InferenceRun | None = None
    validation: ValidationSettings = ValidationSettings()
    # The analyst's answer to each finding, by its key.
    finding_notes: Mapping[str, str] = field(default_factory=dict)
    thresholds: Thresholds = Thresholds()
    # For monitoring: the last month, or named period, whose outcomes are final.
    outcomes_until: str | None = None
    # The last four are filled in for a file or an export.
    name: str = ""
    trail: tuple[Event, ...] = ()
    results: Results = field(default_factory=Results)
    # What each of the trail's last lines changed, as JSON, so that History can go back: see storage/past.py.
    past: tuple[str, ...] = ()

    @classmethod
    def _upgraded(cls, state: dict[str, Any]) -> dict[str, Any]:
        """A project of release 1.0 keeps that release's rules for zero cells and thin levels."""
        return {"default_settings": Settings(Preparation(zero_cells="spread", keep_thin=True))} | state

    def __repr__(self) -> str:
        return f"<Project {self.name!r}: {counted(len(self.picks), 'predictor')} binned>"

    @property
    def binnings(self) -> Binnings:
        """The chosen bins of each predictor, without the outdated ones."""
        return Binnings(self.results.binnings)

    @property
    def model(self) -> Model | None:
        """None if there is none, or if later decisions made it outdated."""
        return self.results.model and self.results.model.shown_as(self.convention)

    @property
    def scorecard(self) -> Scorecard | None:
        """The model as points, with the project's grades and cut-off. None without a current binary model."""
        if self.model is None or not self.model.target.is_binary:
            return None
        policy = self.results.policy or Policy(cut_off=self.scaling.cut_off)
        return self.scaling.card_of(self.model).with_policy(policy)

    @property
    def audit_trail(self) -> pd.DataFrame:
        """A row for each decision: when, who, what changed, and the note."""
        return audit_table(self.trail)

    @property
    def sources(self) -> list[TableSource]:
        return [source for source in (self.source, self.holdout.source, self.rejects.source) if source]

    @property
    def all_exclusions(self) -> tuple[Exclusion, ...]:
        """The analyst's, and last the rows that are marked as rejects."""
        marked = (Exclusion(REJECTS, self.rejects.condition),) if self.rejects.condition else ()
        return *self.exclusions, *marked

    @property
    def never_predictors(self) -> dict[str, str]:
        """The group, the mark of the rejects, and the columns derived from either; each with the reason."""
        named = {
            self.compared_with.group: "a group to compare acceptance by",
            self.rejects.column: "marks the rejects",
        }
        reasons = {name: why for name, why in named.items() if name}
        for name, formula in self.derived.items():
            if used := next((other for other in reasons if _mentions(formula, other)), None):
                reasons.setdefault(name, f"derived from {used}, which is never a predictor")
        return reasons

    def first_periods(self, period: Period) -> dict[str, str]:
        """For each sample that goes by date, the name of the period in which it starts."""
        days = {
            "holdout": self.holdout.date if self.holdout.way == "date" else None,
            "out-of-time": self.out_of_time,
        }
        return {
            sample: assign_periods(pd.Series([day], name="date"), period)[1][0]
            for sample, day in days.items()
            if day
        }

    def settings_of(self, predictor: str) -> Settings:
        return self.settings.get(predictor, self.default_settings)

    def with_settings(self, predictor: str, settings: Settings) -> "Project":
        return replace(self, settings={**self.settings, predictor: settings})

    def with_roles(self, roles: Mapping[str, Role]) -> "Project":
        return replace(self, roles={**self.roles, **roles})

    def with_picks(self, picks: Mapping[str, Pick]) -> "Project":
        return replace(self, picks={**self.picks, **picks})

    def with_kept(self, kept: Mapping[str, bool]) -> "Project":
        dropped = dict.fromkeys(self.dropped, False) | dict(kept)
        reasons = {name: why for name, why in self.drop_reasons.items() if not kept.get(name)}
        return replace(
            self, dropped=tuple(name for name, keep in dropped.items() if not keep), drop_reasons=reasons
        )

    def with_dropped(self, reasons: Mapping[str, DropReason]) -> "Project":
        project = self.with_kept(dict.fromkeys(reasons, False))
        return replace(project, drop_reasons={**self.drop_reasons, **reasons})

    def derived_behind(self, texts: Iterable[str]) -> list[str]:
        """The derived columns that these formulas or names mention, directly or through others."""
        text = " ".join(texts)
        used = []
        for name, formula in reversed(list(self.derived.items())):
            if _mentions(text, name):
                used.append(name)
                text += f" {formula}"
        return used

    def without_interaction(self, name: str) -> "Project":
        return replace(
            self,
            interactions={key: value for key, value in self.interactions.items() if key != name},
            picks={key: value for key, value in self.picks.items() if key != name},
        )
