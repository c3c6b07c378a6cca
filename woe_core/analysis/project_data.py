"""A project's rows: its table, its columns' roles, and its training, holdout and out-of-time samples.

A role says whether a column is a numeric, ordered or unordered predictor, or is ignored. The accepts are the rows
with known outcomes, and reject inference pools the rejects with them. An engine is DuckDB or Spark, which counts
rows where they are stored.
"""

import json
from collections.abc import Hashable
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from woe_core.analysis.cache import ResultCache
from woe_core.analysis.caching import as_key, cached
from woe_core.data.classing import Classing
from woe_core.data.columns.roles import Cause, Role, guess_role, role_by_type
from woe_core.data.dataset import Dataset, check_outcomes
from woe_core.data.engines.table import EngineTable
from woe_core.data.rows.describing import parse_row_rules, value_counts
from woe_core.data.rows.exclusions import Table, apply_row_rules
from woe_core.data.rows.holdout import HELD_SAMPLES
from woe_core.data.rows.target import Target
from woe_core.errors import WoeError, collected_warnings
from woe_core.formulas.evaluate import evaluate
from woe_core.models.model import Model
from woe_core.project import reads
from woe_core.project.project import Project
from woe_core.project.row_settings import TableSource, TrainingKey
from woe_core.rejects.inference import pool_applications
from woe_core.rejects.pooling import Pooling
from woe_core.values.parsing import as_numbers


class _Parts(NamedTuple):
    """These are all rows that are not excluded, the samples that they are split into, and the warnings on them."""

    whole: Dataset
    training: Dataset
    holdout: Dataset | None
    out_of_time: Dataset | None
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class ProjectData:
    """This joins a project to the cache that holds its tables, and gives the rows that its settings describe."""

    project: Project
    cache: ResultCache

    @property
    def source(self) -> TableSource:
        """Return the source of the project's main table. Raise `WoeError` if there is none yet."""
        if self.project.rows.source is None:
            raise WoeError("There is no table yet. Upload one, or open a sample.")
        return self.project.rows.source

    @property
    def target(self) -> Target:
        """Return the project's target. Raise `WoeError` if there is none yet."""
        if self.project.rows.target is None:
            raise WoeError("There is no target yet. Choose one on the Upload page.")
        return self.project.rows.target

    @property
    def table(self) -> pd.DataFrame | EngineTable:
        """Return the main table as it was read, without derived columns or exclusions."""
        return self.cache.table(self.source)

    @property
    def frame(self) -> pd.DataFrame:
        """Return the rows to look at, with derived columns and before any exclusion: all, or an engine's preview."""
        table = self.table_with_derived
        return table if isinstance(table, pd.DataFrame) else table.preview

    @cached_property
    def table_with_derived(self) -> Table:
        """Return the whole table with its derived columns, before any exclusion."""
        return self._derive_columns() if self.project.rows.derived else self.table

    @cached(reads.TABLE, holds_rows=True)
    def _derive_columns(self) -> Table:
        return apply_row_rules(self.table, parse_row_rules(self.table, self.project.rows.derived, {}))

    @property
    def columns(self) -> list[str]:
        """Return the names of the table's columns, followed by those of the derived columns."""
        return [*self.source.columns, *self.project.rows.derived]

    @cached(reads.COLUMN)
    def value_counts(self, column: str) -> "pd.Series[int]":
        """Return the number of rows at each level of a column, the commonest first, before any exclusion."""
        return value_counts(self.table_with_derived, column)

    @property
    def absent_tables(self) -> list[TableSource]:
        """Return the tables that the project needs but that cannot be loaded.

        A project file has no rows, so its tables may have to be uploaded again.
        """
        project = self.project
        holdout = project.rows.holdout.source if project.rows.holdout.way == "file" else None
        rejects = project.rows.rejects.source if self.is_inferring else None
        return [
            source
            for source in (project.rows.source, holdout, rejects)
            if source and self.cache.trouble(source)
        ]

    @property
    def has_rows(self) -> bool:
        """Return whether the project has a table, and every table that it needs can be loaded."""
        return self.project.rows.source is not None and not self.absent_tables

    def key_of(self, statement: reads.Reads, subject: Any = None) -> Hashable:
        """Return the present values of all that a result reads.

        Args:
            statement: what it reads.
            subject: the column or the predictor that it is about, if any.
        """
        project = self.project
        settings = [project.value(name) for name in statement.settings]
        settings += [project.value(name).get(subject) for name in statement.per_predictor]
        return self._data_key(statement.data, subject), as_key(settings)

    def _data_key(self, scope: reads.DataScope, column: Any) -> Hashable:
        """Return the part of a cache key that identifies the data in this scope."""
        if scope in ("accepts", "rows"):
            return self.rows_key if scope == "rows" else self._accepts_key
        derived = self.project.rows.derived
        reads_formulas = scope == "table" or (scope == "column" and column in derived)
        return self.source.fingerprint, as_key(derived) if reads_formulas else ()

    @cached_property
    def is_inferring(self) -> bool:
        """Return whether rejects are pooled with the training rows. That ends when those rows change."""
        run = self.project.rows.inference
        return bool(run and self.project.rows.rejects.are_given and run.basis == self.accepts_basis)

    @cached_property
    def basis(self) -> TrainingKey:
        """Return what settles the training rows, with a digest of the reject inference if that is applied.

        A model stores the basis that it was fitted on, and is outdated once this differs from it.
        """
        project = self.project
        if not self.is_inferring or project.rows.inference is None:
            return self.accepts_basis
        scorer = project.rows.inference.scorer
        source = project.rows.rejects.source
        inference_inputs = (
            astuple(project.rows.assumption),
            source and source.fingerprint,
            scorer.intercepts,
            scorer.deviance,
        )
        # Make every number a float, so that the digest stays the same once the project is read back from a file.
        content = json.dumps(json.loads(json.dumps(inference_inputs), parse_int=float))
        return replace(self.accepts_basis, inference=sha256(content.encode()).hexdigest()[:16])

    @cached_property
    def accepts_basis(self) -> TrainingKey:
        """Return what settles the training rows, before any reject inference."""
        return reads.training_key(self.project)

    @cached_property
    def rows_key(self) -> Hashable:
        """Return a value that changes whenever the rows, their roles or the pooled rejects do."""
        return self._accepts_key, self.basis.inference

    @cached_property
    def _accepts_key(self) -> Hashable:
        return reads.rows_as_read(self.project), repr(self._roles_kept_in_use)

    @cached_property
    def guessed_roles(self) -> dict[str, Role]:
        """Return the role that each column would have if the analyst had set none."""
        rows = self.project.rows
        derived = {name: self._guess_derived_role(name) for name in rows.derived}
        return self._guess_file_roles(rows.weight if rows.weight_kind == "frequency" else None) | derived

    @cached(reads.COLUMN)
    def _guess_file_roles(self, frequency: str | None) -> dict[str, Role]:
        """Guess the roles of the file's own columns. `frequency` names the column that counts each row's cases."""
        if isinstance(table := self.table, EngineTable):
            return table.guess_roles(frequency)
        # An excluded row may have no weight.
        weights = as_numbers(self.frame[frequency])[0] if frequency else np.zeros(0)
        rows = max(len(table), weights[np.isfinite(weights)].sum())
        return {str(name): guess_role(series, rows) for name, series in table.items()}

    @cached(reads.COLUMN)
    def _guess_derived_role(self, column: str) -> Role:
        return guess_role(self.frame[column], 0)

    @cached_property
    def roles(self) -> dict[str, Role]:
        """Return the role of each column but the target and the weight."""
        rows = self.project.rows
        taken = (rows.target and rows.target.name, rows.weight)
        roles = {name: rows.roles.get(name, role) for name, role in self.guessed_roles.items()}
        roles |= self._roles_kept_in_use
        roles |= {
            name: Role("ignored", reason=why)
            for name, why in self.project.never_predictors.items()
            if name in roles
        }
        return {name: role for name, role in roles.items() if name not in taken}

    @cached_property
    def _roles_kept_in_use(self) -> dict[str, Role]:
        """Return the roles of the columns that today's guess would set aside, although the project uses them.

        A guess may be better than it was when the project was saved, but it takes no predictor out of the project.
        """
        project = self.project
        run = project.modelling.run
        terms = [effect.term.predictor for effect in (run.record or run.model).effects] if run else []
        in_use: dict[str, Role | None] = dict.fromkeys([*terms, *project.modelling.transforms])
        in_use |= {name: pick.role for name, pick in project.bins.picks.items()}
        guesses = self.guessed_roles
        return {
            name: role or role_by_type(self.frame[name])
            for name, role in in_use.items()
            if name in guesses and name not in project.rows.roles and guesses[name].is_only_guessed_unfit
        }

    @property
    def date_columns(self) -> list[str]:
        """Return the columns that seem to hold dates, followed by those that seem to hold periods."""
        causes = (Cause.DATES, Cause.PERIODS)
        return [name for cause in causes for name, role in self.guessed_roles.items() if role.cause is cause]

    @cached_property
    def _parts(self) -> _Parts:
        return self._split_into_samples()

    @cached(reads.ACCEPTS, holds_rows=True)
    def _split_into_samples(self) -> _Parts:
        with collected_warnings() as warnings:
            whole = self._build_dataset()
            earlier, later = self._split_off_out_of_time(whole)
            return _Parts(whole, *self._training_and_holdout(earlier), later, warnings)

    @property
    def whole(self) -> Dataset:
        """Return all rows that are not excluded, before they are split into samples."""
        return self._parts.whole

    @property
    def training(self) -> Dataset:
        """Return the rows to learn from, with any rejects that are inferred."""
        return self.pooling.data if self.pooling else self._parts.training

    @property
    def rejected(self) -> pd.DataFrame:
        """Return the rejected applications with their raw columns. Raise `WoeError` if none are given."""
        rejects = self.project.rows.rejects
        table = self.cache.table(rejects.source) if rejects.source else self.table
        if not rejects.are_given or not isinstance(table, pd.DataFrame):
            raise WoeError("There are no rejects yet. Give them on the Scorecard page.")
        if rejects.source:
            return table
        return table.loc[evaluate(self.whole.row_rules.conditions[-1], table).to_numpy(dtype=bool)]

    @cached(reads.ACCEPTS.plus("assumption"), holds_rows=True)
    def pooling_by(self, scorer: Model) -> tuple[Pooling, list[str]]:
        """Return the rejects as this model of the accepts infers them, and the warnings on that."""
        with collected_warnings() as warnings:
            pooling = pool_applications(
                scorer, self._parts.training, self.rejected, self.project.rows.assumption
            )
        return pooling, warnings

    @cached_property
    def pooling(self) -> Pooling | None:
        """Return the pooling of the rejects with the training rows, or None if reject inference is not applied."""
        run = self.project.rows.inference
        return self.pooling_by(run.scorer)[0] if run and self.is_inferring else None

    @property
    def holdout(self) -> Dataset | None:
        return self._parts.holdout

    @property
    def data_warnings(self) -> list[str]:
        """Return the warnings on what seems wrong with the description of the table."""
        return self._parts.warnings

    @property
    def samples(self) -> dict[str, Dataset]:
        """Return the samples with known outcomes, on which performance is measured, by name."""
        return {"training": self._parts.training} | self.held_samples

    @property
    def held_samples(self) -> dict[str, Dataset]:
        """Return the samples that nothing is learnt from, by name: the holdout and the out-of-time sample, if any."""
        samples = zip(HELD_SAMPLES, (self.holdout, self._parts.out_of_time), strict=True)
        return {name: data for name, data in samples if data}

    @property
    def judged_on(self) -> str:
        """Return the name of the sample that best shows how a model will do: holdout, out-of-time or else training."""
        return next(iter(self.held_samples), "training")

    @property
    @cached(reads.ROWS)
    def waterfall(self) -> pd.DataFrame:
        """Return the table of the rows that each exclusion left out."""
        return self.whole.waterfall

    @property
    def fitting(self) -> Dataset:
        """Return the training rows that transforms and models are fitted on. On an engine, these are a sample."""
        return self.training.sampled

    def check(self) -> None:
        """Raise `WoeError` if the rows do not fit the project's description of them, such as its target and roles."""
        if self.project.rows.target and self.has_rows:
            # On an engine, this one pass over the rows also counts the fine classes that the collapse will need.
            self.training.count_ahead(
                replace(self.project.bins.default_settings.preparation.classing, method="round")
            )
            for name in set(self.project.rows.roles) & set(self.training.predictors):
                self.training.fine_table(name, Classing())
            if self.holdout and self.project.rows.holdout.way == "file":
                for name in self.training.predictors:
                    self.holdout.count(self.training.fine_table(name, Classing())[0])

    def _build_dataset(self) -> Dataset:
        """Return the table as a `Dataset` with the project's target, weight, derived columns, exclusions and roles."""

        def level_orders(kind: str) -> dict[str, Any]:
            return {name: role.order for name, role in self.roles.items() if role.kind == kind}

        used = {name: role for name, role in self.roles.items() if role.kind != "ignored"}
        data = Dataset(
            self.table,
            self.target.name,
            **self.target.arguments,
            derive=self.project.rows.derived,
            exclude={exclusion.reason: exclusion.condition for exclusion in self.project.all_exclusions},
            weight=self.project.rows.weight,
            weight_kind=self.project.rows.weight_kind,
            population_rate=self.project.rows.population_rate,
            special={name: role.special_codes for name, role in used.items()},
            categorical=level_orders("unordered"),
            numeric=level_orders("numeric"),
            ordered=level_orders("ordered"),
            case_sensitive=[name for name, role in used.items() if role.exact],
            predictors=used,
            sample_size=self.project.rows.sampling.size,
            sample_seed=self.project.rows.sampling.seed,
        )
        data.roles = {
            name: replace(role, reason="", cause=None) if name in used else role
            for name, role in self.roles.items()
        }
        return data

    def _split_off_out_of_time(self, whole: Dataset) -> tuple[Dataset, Dataset | None]:
        """Return the earlier rows and the out-of-time sample, which is None if the project has none."""
        if self.project.rows.date_column and self.project.rows.out_of_time:
            return whole.split_at(self.project.rows.date_column, self.project.rows.out_of_time)
        return whole, None

    def _training_and_holdout(self, whole: Dataset) -> tuple[Dataset, Dataset | None]:
        """Return the training rows and the holdout, which is None if the project has none."""
        holdout = self.project.rows.holdout
        if holdout.way == "random":
            return whole.split_as(holdout.draw)
        if holdout.way == "column" and holdout.column and holdout.values:
            return whole.split_by(holdout.column, holdout.values)
        if holdout.way == "date" and self.project.rows.date_column and holdout.date:
            return whole.split_at(self.project.rows.date_column, holdout.date)
        if holdout.way == "file" and holdout.source:
            holdout_rows = whole.like(self.cache.table(holdout.source))
            check_outcomes(holdout_rows)
            return whole, holdout_rows
        return whole, None
