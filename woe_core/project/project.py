"""A project: every decision, and no rows."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import pandas as pd

from woe_core.binning.bin_constraints import SCORECARD, BinConstraints
from woe_core.binning.binning import Binning
from woe_core.binning.binnings import Binnings
from woe_core.binning.bins import Convention
from woe_core.binning.collapse import DEFAULT_GAP
from woe_core.binning.initial_bins import Preparation
from woe_core.data.engines.sampling import DEFAULT_SAMPLE_SIZE
from woe_core.data.holdout import RandomSplit
from woe_core.data.roles import Role
from woe_core.data.target import Target
from woe_core.data.weighting import WeightKind
from woe_core.files.options import ReadOptions
from woe_core.models.curve import Powers
from woe_core.models.estimation import Estimation
from woe_core.models.inference import Assumption
from woe_core.models.model import Model
from woe_core.models.policy import HandPoints, Policy, ReasonCode
from woe_core.models.scorecard import Scorecard
from woe_core.models.spike import SpikePart
from woe_core.models.steps import Plan, SelectionLog
from woe_core.models.terms import Slopes
from woe_core.project.audit import Event, audit_table
from woe_core.project.card_settings import ComparedWith, CutOffRule, Grading, Scaling, ValidationSettings
from woe_core.project.results import Results
from woe_core.public import public_members
from woe_core.stats.merging import Criterion
from woe_core.validation.monitoring.lights import Thresholds
from woe_core.values.dates import Period, periods_of
from woe_core.wording import counted

HoldoutWay = Literal["none", "random", "column", "date", "file"]
DropCause = Literal["not stated", "leak", "policy", "weak", "redundant", "unstable"]
Form = Literal["WOE", "dummies", "linear", "transform", "left out"]


# Their line in the waterfall.
REJECTS = "Rejected applications"


def _mentions(formula: str, name: str) -> bool:
    spellings = "|".join(map(re.escape, (name, name.replace('"', '""'))))
    return bool(re.search(rf"(?<![\w'])(?:{spellings})(?![\w'(])", formula, re.IGNORECASE))


def file_stem(name: str) -> str:
    return re.sub(r"\W+", "_", name.partition(".")[0]).strip("_")[:60] or "table"


@dataclass(frozen=True)
class Location:
    """Where rows stay: a path, folder or glob; or a table's name. A Spark address may hold a token, and is not kept."""

    engine: Literal["files", "spark"]
    where: str


@dataclass(frozen=True)
class Sampling:
    size: int = DEFAULT_SAMPLE_SIZE
    seed: int = 0


@dataclass(frozen=True)
class TableSource:
    """A table, known by a hash of its content, and what was said on reading it."""

    name: str
    fingerprint: str
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    rows: int = 0
    columns: tuple[str, ...] = ()
    reading: ReadOptions = field(default_factory=ReadOptions)
    location: Location | None = None
    # The variable labels of a SAS, Stata or SPSS file, each after its column's name.
    labels: tuple[tuple[str, str], ...] = ()

    @property
    def stem(self) -> str:
        """What the names of downloads start with."""
        return file_stem(self.name)


@dataclass(frozen=True)
class Holdout:
    """Until a way has what it needs (a column and its values, a date, a file), nothing is held out.

    `by_row` is as in `RandomSplit`. `carried` is the draw on an earlier extract, which keeps each row on its side.
    """

    way: HoldoutWay = "none"
    share: float = 0.3
    seed: int = 1
    column: str | None = None
    values: tuple[str, ...] = ()
    date: str | None = None
    source: TableSource | None = None
    by_row: bool = True
    carried: RandomSplit | None = None

    @property
    def draw(self) -> RandomSplit:
        wanted = RandomSplit(self.share, self.seed, self.by_row)
        return self.carried if self.carried and replace(self.carried, key=(), limits=()) == wanted else wanted


@dataclass(frozen=True)
class Exclusion:
    reason: str
    condition: str


@dataclass(frozen=True)
class DropReason:
    cause: DropCause = "not stated"
    note: str = ""


@dataclass(frozen=True)
class Settings:
    """How one predictor is collapsed."""

    preparation: Preparation = Preparation()
    criterion: Criterion = "ll"
    min_gap: float = DEFAULT_GAP
    top_down: bool = False


@dataclass(frozen=True)
class Pick:
    """Chosen bins, and the role and settings they were chosen under. A draft was made unseen, in bulk.

    `note_for` is a digest of the bins that the note was written for, if they are not these.
    """

    binning: Binning
    role: Role | None
    settings: Settings = Settings()
    iteration: int | None = None
    draft: bool = False
    note_for: str = ""

    @property
    def is_hand_made(self) -> bool:
        declared = {name for name, _ in self.role.special_groups} if self.role else set()
        return self.binning.method == "edited" or any(name not in declared for _, name in self.binning.names)

    @property
    def marked_note(self) -> str:
        """The note, with a warning if it may no longer be true."""
        return f"{self.binning.note} (written for other bins)" if self.note_for else self.binning.note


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
class TrainingKey:
    """What settles the training rows and their outcomes. `formulas` are of the derived columns that have a say."""

    fingerprint: str
    target: Target | None
    weight: str | None
    holdout: Holdout
    split_by_date: str | None
    sampling: Sampling | None = None
    weight_kind: WeightKind = "frequency"
    population_rate: float | None = None
    out_of_time: str | None = None
    exclusions: tuple[str, ...] = ()
    formulas: tuple[str, ...] = ()
    # A digest of the reject inference, if the rows are pooled with rejects.
    inference: str = ""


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
class Rejects:
    """In a second file, or the rows of the table that meet `condition`: those with these `values` in `column`."""

    source: TableSource | None = None
    column: str | None = None
    values: tuple[str, ...] = ()
    condition: str = ""

    @property
    def are_given(self) -> bool:
        return bool(self.key)

    @property
    def key(self) -> str:
        return self.source.fingerprint if self.source else self.condition


@dataclass(frozen=True)
class InferenceRun:
    """The accepts' model that scores the rejects, as it was when the analyst inferred; and the rows that it is of."""

    scorer: Model
    basis: TrainingKey


@public_members("name binnings model scorecard audit_trail")
@dataclass(frozen=True, repr=False)
class Project:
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
    # The last three are filled in for a file or an export.
    name: str = ""
    trail: tuple[Event, ...] = ()
    results: Results = field(default_factory=Results)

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
            sample: periods_of(pd.Series([day], name="date"), period)[1][0]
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
