"""The `Project`, which holds every decision of an analysis and none of its rows.

Its settings are in five groups, and each has a name that no other shares. A pick is a predictor's chosen bins.
"""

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
from woe_core.outcome_words import OutcomeWords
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
from woe_core.stats.grouping.small_bins import LeastSize
from woe_core.values.dates import Period, assign_periods
from woe_core.wording import counted


def _mentions(formula: str, name: str) -> bool:
    """Return whether a formula has a column's name as a whole word, in any case, and not as a function's name."""
    spellings = "|".join(map(re.escape, (name, name.replace('"', '""'))))
    return bool(re.search(rf"(?<![\w'])(?:{spellings})(?![\w'(])", formula, re.IGNORECASE))


@public_members("name binnings model scorecard audit_trail")
@dataclass(frozen=True, repr=False)
class Project(PicklesFieldsOnly):
    """A project holds every decision of an analysis, and no rows. It is immutable, so a decision makes a new one.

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
    # This holds, as JSON, what each of the trail's last lines changed, so that the history can go back to them: see
    # storage/past.py.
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
        """Return the chosen bins of each predictor, without the outdated ones."""
        return Binnings(self.results.binnings)

    @property
    def model(self) -> Model | None:
        """Return the fitted model, or None if there is none or if later decisions made it outdated."""
        return self.results.model and self.results.model.shown_as(self.bins.convention)

    @property
    def scorecard(self) -> Scorecard | None:
        """Return the model as points, with the project's grades and cut-off, or None without a current binary model."""
        if self.model is None or not self.model.target.supports("card"):
            return None
        policy = self.results.policy or Policy(cut_off=self.card.cut_off_rule.score)
        return self.card.scaling.card_of(self.model).with_policy(policy)

    @property
    def audit_trail(self) -> pd.DataFrame:
        """Return a table with a row for each decision: when, who, what changed, and the note."""
        return audit_table(self.trail)

    @property
    def sources(self) -> list[TableSource]:
        """Return the sources of the main table, the holdout file and the file of rejects, where these are given."""
        return [
            source
            for source in (self.rows.source, self.rows.holdout.source, self.rows.rejects.source)
            if source
        ]

    @property
    def all_exclusions(self) -> tuple[Exclusion, ...]:
        """Return the analyst's exclusions, followed by one for any rows that are marked as rejects."""
        marked = (Exclusion(REJECTS, self.rows.rejects.condition),) if self.rows.rejects.condition else ()
        return *self.rows.exclusions, *marked

    @property
    def never_predictors(self) -> dict[str, str]:
        """Return the columns that may never be predictors, each with the reason.

        They are the group that acceptance is compared by, the mark of the rejects, and those derived from either.
        """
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
        """Return, for each sample that is split off by date, the name of the period in which it starts."""
        days = {
            "holdout": self.rows.holdout.date if self.rows.holdout.way == "date" else None,
            "out-of-time": self.rows.out_of_time,
        }
        return {
            sample: assign_periods(pd.Series([day], name="date"), period)[1][0]
            for sample, day in days.items()
            if day
        }

    @property
    def words(self) -> OutcomeWords:
        """Return what the outcomes are called. Only a binary target has two outcomes to give words to."""
        target = self.rows.target
        return self.use.outcome_words if target is None or target.is_binary else OutcomeWords()

    def settings_of(self, predictor: str) -> Settings:
        """Return the settings for a predictor's collapse, which are the project's defaults unless it has others."""
        return self.bins.settings.get(predictor, self.bins.default_settings)

    def least_size_of(self, predictor: str) -> LeastSize | None:
        """Return the least size of a bin in a predictor's collapse, or None if that follows the papers."""
        return self.bins.goal.least_size if self.settings_of(predictor).for_scorecard else None

    def with_settings(self, predictor: str, settings: Settings) -> "Project":
        """Return the project with these settings for one predictor's collapse."""
        return self.changed(settings={**self.bins.settings, predictor: settings})

    def with_roles(self, roles: Mapping[str, Role]) -> "Project":
        """Return the project with these columns' roles set, and the others as they were."""
        return self.changed(roles={**self.rows.roles, **roles})

    def with_picks(self, picks: Mapping[str, Pick]) -> "Project":
        """Return the project with these predictors' picks set, and the others as they were."""
        return self.changed(picks={**self.bins.picks, **picks})

    def with_kept(self, kept: Mapping[str, bool]) -> "Project":
        """Return the project with each of these predictors kept (True) or dropped (False).

        A predictor that is kept loses the reason for which it was dropped.
        """
        dropped = dict.fromkeys(self.bins.dropped, False) | dict(kept)
        reasons = {name: why for name, why in self.bins.drop_reasons.items() if not kept.get(name)}
        return self.changed(
            dropped=tuple(name for name, keep in dropped.items() if not keep), drop_reasons=reasons
        )

    def with_dropped(self, reasons: Mapping[str, DropReason]) -> "Project":
        """Return the project with these predictors dropped, each for the reason that is given."""
        project = self.with_kept(dict.fromkeys(reasons, False))
        return project.changed(drop_reasons={**self.bins.drop_reasons, **reasons})

    def derived_behind(self, texts: Iterable[str]) -> list[str]:
        """Return the derived columns that these formulas or names mention, directly or through other derived
        columns.
        """
        text = " ".join(texts)
        used = []
        for name, formula in reversed(list(self.rows.derived.items())):
            if _mentions(text, name):
                used.append(name)
                text += f" {formula}"
        return used

    def without_interaction(self, name: str) -> "Project":
        """Return the project without an interaction and the bins that were chosen for it."""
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
