"""A project: every decision, and no rows."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, get_type_hints

import pandas as pd

from woe_core.binning.binnings import Binnings
from woe_core.binning.search.initial_bins import Preparation
from woe_core.data.columns.roles import Role
from woe_core.models.model import Model
from woe_core.models.policy import Policy
from woe_core.models.scorecard import Scorecard
from woe_core.pickling import PicklesFieldsOnly
from woe_core.project.audit import Event, audit_table
from woe_core.project.card_settings import CutOffRule
from woe_core.project.groups import (
    GROUP_OF,
    GROUPS,
    BinSettings,
    CardSettings,
    ModelSettings,
    RowSettings,
    UseSettings,
)
from woe_core.project.predictor_settings import DropReason, Pick, Settings
from woe_core.project.results import Results
from woe_core.project.row_settings import (
    REJECTS,
    Exclusion,
    TableSource,
)
from woe_core.public import public_members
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

    rows: RowSettings = field(default_factory=RowSettings)
    bins: BinSettings = field(default_factory=BinSettings)
    modelling: ModelSettings = field(default_factory=ModelSettings)
    card: CardSettings = field(default_factory=CardSettings)
    use: UseSettings = field(default_factory=UseSettings)
    # The last four are filled in for a file or an export.
    name: str = ""
    trail: tuple[Event, ...] = ()
    results: Results = field(default_factory=Results)
    # What each of the trail's last lines changed, as JSON, so that History can go back: see storage/past.py.
    past: tuple[str, ...] = ()

    @classmethod
    def _upgraded(cls, state: dict[str, Any]) -> dict[str, Any]:
        """Put the settings of releases up to 2.0, which were all fields of the project, into their groups."""
        if "rows" in state:
            return state
        # A project of release 1.0 keeps that release's rules for zero cells and thin levels.
        state.setdefault("default_settings", Settings(Preparation(zero_cells="spread", keep_thin=True)))
        score = vars(state["scaling"]).pop("cut_off", None)
        state["cut_off_rule"] = replace(state.get("cut_off_rule", CutOffRule()), score=score)
        return dict(vars(cls().changed(**state)))

    def changed(self, **values: Any) -> "Project":
        """Return the project with other values for some settings, each of which goes into its group.

        Args:
            values: by the name of a setting, such as `picks`, or of one of the project's own fields, such as `name`.
        """
        changes = {name: value for name, value in values.items() if name not in GROUP_OF}
        for group in {GROUP_OF[name] for name in values if name in GROUP_OF}:
            in_group = {name: value for name, value in values.items() if GROUP_OF.get(name) == group}
            changes[group] = replace(getattr(self, group), **in_group)
        return replace(self, **changes)

    def value(self, name: str) -> Any:
        """Return the value of a setting, or of one of the project's own fields.

        Args:
            name: as for `changed`.
        """
        return getattr(getattr(self, GROUP_OF[name]) if name in GROUP_OF else self, name)

    def __repr__(self) -> str:
        return f"<Project {self.name!r}: {counted(len(self.bins.picks), 'predictor')} binned>"

    @property
    def binnings(self) -> Binnings:
        """The chosen bins of each predictor, without the outdated ones."""
        return Binnings(self.results.binnings)

    @property
    def model(self) -> Model | None:
        """None if there is none, or if later decisions made it outdated."""
        return self.results.model and self.results.model.shown_as(self.bins.convention)

    @property
    def scorecard(self) -> Scorecard | None:
        """The model as points, with the project's grades and cut-off. None without a current binary model."""
        if self.model is None or not self.model.target.is_binary:
            return None
        policy = self.results.policy or Policy(cut_off=self.card.cut_off_rule.score)
        return self.card.scaling.card_of(self.model).with_policy(policy)

    @property
    def audit_trail(self) -> pd.DataFrame:
        """A row for each decision: when, who, what changed, and the note."""
        return audit_table(self.trail)

    @property
    def sources(self) -> list[TableSource]:
        return [
            source
            for source in (self.rows.source, self.rows.holdout.source, self.rows.rejects.source)
            if source
        ]

    @property
    def all_exclusions(self) -> tuple[Exclusion, ...]:
        """The analyst's, and last the rows that are marked as rejects."""
        marked = (Exclusion(REJECTS, self.rows.rejects.condition),) if self.rows.rejects.condition else ()
        return *self.rows.exclusions, *marked

    @property
    def never_predictors(self) -> dict[str, str]:
        """The group, the mark of the rejects, and the columns derived from either; each with the reason."""
        named = {
            self.use.compared_with.group: "a group to compare acceptance by",
            self.rows.rejects.column: "marks the rejects",
        }
        reasons = {name: why for name, why in named.items() if name}
        for name, formula in self.rows.derived.items():
            if used := next((other for other in reasons if _mentions(formula, other)), None):
                reasons.setdefault(name, f"derived from {used}, which is never a predictor")
        return reasons

    def first_periods(self, period: Period) -> dict[str, str]:
        """For each sample that goes by date, the name of the period in which it starts."""
        days = {
            "holdout": self.rows.holdout.date if self.rows.holdout.way == "date" else None,
            "out-of-time": self.rows.out_of_time,
        }
        return {
            sample: assign_periods(pd.Series([day], name="date"), period)[1][0]
            for sample, day in days.items()
            if day
        }

    def settings_of(self, predictor: str) -> Settings:
        return self.bins.settings.get(predictor, self.bins.default_settings)

    def with_settings(self, predictor: str, settings: Settings) -> "Project":
        return self.changed(settings={**self.bins.settings, predictor: settings})

    def with_roles(self, roles: Mapping[str, Role]) -> "Project":
        return self.changed(roles={**self.rows.roles, **roles})

    def with_picks(self, picks: Mapping[str, Pick]) -> "Project":
        return self.changed(picks={**self.bins.picks, **picks})

    def with_kept(self, kept: Mapping[str, bool]) -> "Project":
        dropped = dict.fromkeys(self.bins.dropped, False) | dict(kept)
        reasons = {name: why for name, why in self.bins.drop_reasons.items() if not kept.get(name)}
        return self.changed(
            dropped=tuple(name for name, keep in dropped.items() if not keep), drop_reasons=reasons
        )

    def with_dropped(self, reasons: Mapping[str, DropReason]) -> "Project":
        project = self.with_kept(dict.fromkeys(reasons, False))
        return project.changed(drop_reasons={**self.bins.drop_reasons, **reasons})

    def derived_behind(self, texts: Iterable[str]) -> list[str]:
        """The derived columns that these formulas or names mention, directly or through others."""
        text = " ".join(texts)
        used = []
        for name, formula in reversed(list(self.rows.derived.items())):
            if _mentions(text, name):
                used.append(name)
                text += f" {formula}"
        return used

    def without_interaction(self, name: str) -> "Project":
        return self.changed(
            interactions={key: value for key, value in self.bins.interactions.items() if key != name},
            picks={key: value for key, value in self.bins.picks.items() if key != name},
        )


# The type of everything that a project stores, by the name under which it is stored.
STORED_TYPES = {
    name: hint
    for holder in (*GROUPS.values(), Project)
    for name, hint in get_type_hints(holder).items()
    if name not in GROUPS
}
