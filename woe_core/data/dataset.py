"""`Dataset`: a table with its target, weights and column roles.

A role says how a column is used: as numbers, as ordered or unordered levels, or not at all. Cells are the fine
classes or levels that a predictor's rows are counted in. An engine is DuckDB or Spark, which counts rows without
loading them.
"""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import replace
from os import PathLike
from typing import Any

import pandas as pd

from woe_core.data.classing import Classing
from woe_core.data.columns.notes import spelling_notes, unused_code_warnings
from woe_core.data.columns.roles import Role, assign_roles, role_by_type
from woe_core.data.columns.stated_types import stated_types
from woe_core.data.counted_rows import CountedRows, TableLike, Weighting
from woe_core.data.engines.interface import Counter
from woe_core.data.engines.opening import engine_table
from woe_core.data.engines.sampling import DEFAULT_SAMPLE_SIZE
from woe_core.data.engines.table import EngineTable
from woe_core.data.lookup.cells import Cells, Intervals, Levels, Rule
from woe_core.data.lookup.scoring_input import options_as_trained
from woe_core.data.old_pickles import upgraded_dataset_state
from woe_core.data.rows.describing import check_derived, parse_row_rules, resolve_target
from woe_core.data.rows.exclusions import Table, apply_row_rules, idle_exclusion_warnings, waterfall
from woe_core.data.rows.good_bad import parse_good_bad
from woe_core.data.rows.holdout import ColumnSplit, DateSplit, RandomSplit, SampleSplit
from woe_core.data.rows.target import Target
from woe_core.data.rows.weighting import (
    WeightKind,
    check_weighting,
    doubt_about_frequencies,
)
from woe_core.errors import WoeError, check_range, check_whole, no_such_column, warn
from woe_core.files.options import ReadOptions
from woe_core.formulas.derived import RowRules
from woe_core.formulas.formula import Formula
from woe_core.public import public, public_members
from woe_core.stats.counts import Counts, Floats, Indices, Mask, TargetKind, rates
from woe_core.stats.woe import Evidence
from woe_core.values.column_info import ColumnInfo, stated_columns
from woe_core.values.columns import as_name_list, column_places, get_column
from woe_core.values.dates import Period, as_dates
from woe_core.values.notation import stated_notations
from woe_core.values.parsing import checked_levels, is_single_precision
from woe_core.wording import counted, listed

_LEAST_SAMPLE_SIZE = 1000
_NOTABLE_ODDS_RATIO = 1.25


@public_members(
    "predictors set_aside rows blank_targets indeterminates waterfall by_period "
    "split split_by split_at like sampled sample_note"
)
class Dataset:
    """A Dataset holds the rows to learn from. Each predictor is counted once, when it is first needed.

    Args:
        frame: a table of pandas, Polars, Arrow or Spark; or a path, folder or glob of Parquet or CSV files, which
            DuckDB counts without loading them.
        target: the column to predict. Rows where it is blank are left out, and counted in `blank_targets`.
        kind: "binary", "ordinal" or "nominal". A target of two levels is binary unless stated otherwise.
        event: the level of a binary target that raises the WOE. For 0/1 and False/True it may be left out. A
            list makes each of its values an event, and the levels are then named "event" and "non-event".
        non_event: the values that are non-events. Any other is indeterminate: left out, and counted in
            `indeterminates`.
        event_from, non_event_below: cut a numeric target, such as days past due. Between them is indeterminate.
        exclude: rows to leave out, as `{reason: SQL condition}`, in order. `waterfall` counts them.
        derive: columns to add, as `{name: SQL expression}`. Their bins and terms take the raw columns.
        levels: all levels of the target in order; a nominal target's base comes last.
        weight: a column of weights. Rows of weight 0 are left out.
        weight_kind: a "frequency" of 3 counts as three rows. A "sampling" weight of 3 is one row that stands for
            three: rates and coefficients use it, but it adds no evidence.
        population_rate: the event rate of the population, where the sample has more or fewer events than that.
        special: for each column, the codes that are no ordinary values; or one list for every numeric column. `{"no
            file": [-9, -8]}` in place of a column's list names a group that shares a bin, and "-9..-1" in a list is a
            range of whole numbers.
        categorical, numeric, ordered: roles that overrule the guess; `ordered` gives each column's order.
        case_sensitive: columns in which "a" and "A" are different levels. Elsewhere they are one.
        predictors: the only columns to use. By default, all that are not in `set_aside`.
        sample_size, sample_seed: for files and Spark, the sample that models are fitted on. Bins count all rows.

    Example:
        >>> frame = woe.read_table("loans.csv")
        >>> data = woe.Dataset(frame, target="default", event=1, special={"ltv": [-9]})
        >>> "loan_id" in data.set_aside
        True
    """

    # The Dataset that these rows were split from, and the accepts among rows that are pooled with rejects.
    _whole: "Dataset | None" = None
    _accepts: "Dataset | None" = None
    # The splits that left these rows for training. It is None if they came about in another way.
    splits: tuple[SampleSplit, ...] | None = ()
    # For a random holdout, the split that gives every row the same side in a later extract.
    draw: RandomSplit | None = None
    _sample: "Dataset | None" = None

    @public
    def __init__(
        self,
        frame: TableLike,
        target: str,
        *,
        kind: TargetKind | None = None,
        event: object = None,
        levels: Iterable[object] | None = None,
        weight: str | None = None,
        weight_kind: WeightKind = "frequency",
        population_rate: float | None = None,
        special: Mapping[str, object] | Iterable[object] | None = None,
        categorical: Iterable[str] = (),
        numeric: Iterable[str] = (),
        ordered: Mapping[str, Iterable[object]] | None = None,
        case_sensitive: Iterable[str] = (),
        predictors: Iterable[str] | None = None,
        sample_size: int = DEFAULT_SAMPLE_SIZE,
        sample_seed: int = 0,
        non_event: object = None,
        event_from: float | None = None,
        non_event_below: float | None = None,
        exclude: Mapping[str, str] | None = None,
        derive: Mapping[str, str] | None = None,
    ) -> None:
        if weight == target:
            raise WoeError(f"{target!r} cannot be both the target and the weight.")
        check_whole("sample_size", sample_size, _LEAST_SAMPLE_SIZE)
        check_whole("sample_seed", sample_seed, 0)
        check_weighting(weight_kind, weight, population_rate)
        weight = None if weight is None else str(weight)
        self._sampling = sample_size, sample_seed
        numeric = as_name_list(numeric)
        ordered = {
            name: checked_levels(order, f"The order of {name!r}") for name, order in (ordered or {}).items()
        }
        raw = frame
        if not isinstance(frame, pd.DataFrame):
            raw = engine_table(frame).reading_as(stated_types(numeric, ordered, special, derive or ()))
            warn(raw.read_log.doubts if isinstance(frame, str | PathLike) else ())
        self.row_rules = parse_row_rules(raw, derive, exclude)
        self._raw: Table | None = raw.copy(deep=False) if isinstance(raw, pd.DataFrame) else raw
        table = apply_row_rules(raw, self.row_rules)
        definition = parse_good_bad(event, non_event, event_from, non_event_below)
        resolved = resolve_target(table, str(target), weight, definition, kind, event, levels)
        self.counted = CountedRows.of(table, resolved, Weighting(weight, weight_kind, population_rate))
        if isinstance(table, pd.DataFrame):
            self._seen, guesses = self.frame, {}
        else:
            self._seen, guesses = (
                table.preview,
                table.guess_roles(None if self.counted.is_sampled else self.weight),
            )
        self.roles = assign_roles(
            self._seen,
            dict.fromkeys(
                name for name in self.counted.counter.columns if name not in (self.target.name, self.weight)
            ),
            max(len(self._seen), 0 if self.counted.is_sampled else self.counted.counter.totals.sum()),
            guesses,
            predictors=predictors,
            numeric=numeric,
            categorical=categorical,
            ordered=ordered,
            special={} if special is None else special,
            case_sensitive=case_sensitive,
        )
        check_derived(self.row_rules, self.roles, self.target.name)
        if self.row_rules.exclusions:
            warn(idle_exclusion_warnings(self.waterfall.iloc[1 : 1 + len(self.row_rules.exclusions)]))
        warn(
            unused_code_warnings(
                self.roles, self._seen, self.counted.counter, are_shared=not isinstance(special, Mapping)
            )
        )
        if not self.counted.is_sampled and (doubt := doubt_about_frequencies(self.counted.weight_sums)):
            remedy = "If its rows were sampled, make it a sampling weight, or every test will be wrong."
            warn([f"The weight {self.weight!r} {doubt}, and is taken as a frequency. {remedy}"])

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state if "counted" in state else upgraded_dataset_state(state))

    def __repr__(self) -> str:
        return f"<Dataset of {counted(self.rows, 'row')}, {self.target.kind} target {self.target.name!r}>"

    @property
    def rows(self) -> float:
        """Return the number of rows, by weight."""
        return float(self.totals.sum())

    @property
    def target(self) -> Target:
        """Return the column to predict, with its kind and its levels."""
        return self.counted.target

    @property
    def weight(self) -> str | None:
        """Return the name of the column of weights, if there is one."""
        return self.counted.weighting.column

    @property
    def totals(self) -> Counts:
        """Return the count of each target level, by weight."""
        return self.counted.totals

    @property
    def evidence(self) -> Evidence:
        """Return the target levels' totals, with the weight of one effective row of each."""
        return self.counted.evidence

    @property
    def frame(self) -> pd.DataFrame:
        """Return the rows that have an outcome. They must be in memory."""
        return self.counted.frame

    @property
    def weights(self) -> Floats:
        """Return how many of the population each row in memory stands for."""
        return self.counted.weights

    @property
    def blank_targets(self) -> float:
        """Return the number of rows that were left out because their target is blank."""
        return self.counted.counter.blank_targets + self.counted.discarded_blanks

    @property
    def indeterminates(self) -> float:
        """Return the number of rows that were left out because they are neither events nor non-events."""
        return self.counted.counter.indeterminates

    @property
    def known(self) -> "Dataset":
        """Return the rows whose outcomes were observed: all, unless some were inferred."""
        return self._accepts or self

    @property
    def predictors(self) -> list[str]:
        """Return the names of the columns that can be binned."""
        return [name for name, role in self.roles.items() if role.kind != "ignored"]

    @property
    def set_aside(self) -> dict[str, str]:
        """Return the columns that are not predictors, each with the reason."""
        return {name: role.reason for name, role in self.roles.items() if role.kind == "ignored"}

    @property
    def waterfall(self) -> pd.DataFrame:
        """Return what each exclusion removed from the table, by weight, and the rows and event rate that it left."""
        if self._raw is None:
            raise WoeError("These rows are a part of a table. Use the waterfall of the whole Dataset.")
        return waterfall(self._raw, self.row_rules, self.target, self.weight)

    @property
    def origin(self) -> "tuple[Dataset, Table | None]":
        """Return the Dataset that `splits` start from, and its table as it was given."""
        unsplit = self._whole or self
        return unsplit, unsplit._raw

    @property
    def sampling(self) -> tuple[int, int]:
        """Return the size and the seed of the sample that models are fitted on."""
        return self._sampling

    @property
    def formulas(self) -> dict[str, Formula]:
        """Return the formula of each derived column, by its name."""
        return dict(self.row_rules.derived)

    @property
    def sampled(self) -> "Dataset":
        """Return the rows for a model: these very ones if they are in memory, else a stratified, weighted sample."""
        if self._sample is None and (drawn := self.counted.drawn(*self._sampling)):
            sample = self._with_rows(drawn)
            sample._raw = None
            sample._whole = self._whole or self
            self._sample = sample
        if self._sample is None:
            return self
        self._sample.roles = self.roles
        return self._sample

    @property
    def sample_note(self) -> str:
        """Return a sentence on the sample that models use, or "" if they use all rows."""
        if (sample := self.sampled) is self or len(sample.frame) == self.counted.weight_sums.rows.sum():
            return ""
        return (
            f"Transforms and models use a sample of {len(sample.frame):,} of the {self.counted.sample_rows:,.0f} rows, "
            f"stratified by the target, with seed {self._sampling[1]}. Tests and AIC count the sample's rows. "
            "Bins count all rows."
        )

    def count(self, cells: Cells) -> Counts:
        """Return the counts by cell and target level."""
        return self.counted.count(cells)

    def by_period(self, date: str, *, period: Period = "quarter") -> pd.DataFrame:
        """Return the volume and event rate over time, to choose the dates of the samples by.

        Args:
            date: the name of a column of dates.
            period: "month", "quarter" or "year".

        Returns:
            A DataFrame by period, with all its rows in `count`, and the `rate` of the target's first level.
        """
        return self.counted.by_period(str(date), period)

    def _with_rows(self, counted: CountedRows) -> "Dataset":
        """Return a Dataset that describes other rows in the same way as this one does."""
        other = copy(self)
        other.counted = counted
        other.draw = other._sample = None
        return other

    def only(self, shares: Mask | Floats) -> "Dataset":
        """Return some of the rows in memory, as a table of their own. `CountedRows.only` explains `shares`."""
        part = self._with_rows(self.counted.only(shares))
        part._whole = part.splits = None
        return part

    def pooled_with(self, frame: pd.DataFrame, codes: Indices, weights: Floats) -> "Dataset":
        """Return these rows pooled with others whose outcomes were inferred: see `CountedRows.pooled_with`."""
        both = self._with_rows(self.counted.pooled_with(frame, codes, weights))
        both._accepts = self
        return both

    def count_ahead(self, classing: Classing) -> None:
        """Let an engine count many predictors in one pass. Call this before asking for every predictor in turn."""
        self.counted.counter.count_ahead({name: self.roles[name] for name in self.predictors}, classing)

    def check_predictors(self) -> None:
        """Raise `WoeError` if no column can be binned."""
        if not self.predictors:
            reasons = "; ".join(
                f"{name!r} is set aside ({reason})" for name, reason in self.set_aside.items()
            )
            raise WoeError(
                f"The table has no usable predictor. {reasons or 'Add a column besides the target'}."
            )

    def spelling_notes(self) -> dict[str, str]:
        """Return, by column, a note on different spellings that are read as one level."""
        return spelling_notes(self.roles, self.target.name, self.counted.counter)

    def column_info(self, column: str) -> ColumnInfo:
        """Return what the table's file states about a column."""
        return stated_columns(self._seen.attrs).get(column, ColumnInfo())

    def has_single_precision(self, column: str) -> bool:
        return column in column_places(self._seen) and is_single_precision(get_column(self._seen, column))

    def role(self, predictor: str) -> Role:
        """Return a predictor's role, or raise `WoeError` if the column cannot be used.

        A column that only a guess set aside gets the role that its type suggests.
        """
        if predictor not in self.counted.counter.columns:
            raise no_such_column(predictor, self.counted.counter.columns)
        role = self.roles.get(predictor)
        if role is None:
            raise WoeError(f"{predictor!r} is not among the predictors: {listed(self.predictors)}.")
        if role.is_only_guessed_unfit:
            return role_by_type(get_column(self._seen, predictor)).with_special(role.special_codes)
        if role.kind == "ignored":
            raise WoeError(f"{predictor!r} was set aside ({role.reason}). To use it, state its role.")
        return role

    def fine_table(self, predictor: str, classing: Classing) -> tuple[Intervals | Levels, Counts]:
        """Return the predictor's fine classes or levels, and their counts by target level."""
        return self.counted.fine_table(predictor, self.role(predictor), classing, self.described)

    def described(self, cells: Rule) -> Rule:
        """Return the cells with what this table knows of their column: its value labels, notation and formula."""
        labels = self.column_info(cells.column).value_labels
        notation = stated_notations(self._seen.attrs).get(cells.column)
        return replace(cells, value_labels=labels, notation=notation, formula=self.formulas.get(cells.column))

    def distinct_values(self, predictor: str) -> tuple[Floats, Counts]:
        """Return a numeric predictor's distinct values and their counts by target level. The rows must be in memory."""
        return self.counted.distinct_values(predictor, self.role(predictor).special)

    def plain_cells(self) -> list[Intervals | Levels]:
        """Return each predictor's cells under the default classing, which tell how its column is read."""
        return [self.fine_table(name, Classing())[0] for name in self.predictors]

    def like(self, frame: TableLike) -> "Dataset":
        """Return other rows, such as a second file, with the same target, weight, roles, exclusions and derived
        columns.

        Args:
            frame: a table, as for `Dataset`. For `stability` it needs no outcomes.

        Returns:
            A `Dataset` of those rows.
        """
        is_frame = isinstance(frame, pd.DataFrame)
        raw = frame if is_frame else _opened_as_trained(frame, self.plain_cells(), self.row_rules.formulas)
        weighting = self.known.counted.weighting
        other = self.known._with_rows(
            CountedRows.of(apply_row_rules(raw, self.row_rules), self.target, weighting)
        )
        other._raw = raw
        other._whole = None
        other.splits = ()
        for name in self.predictors:
            if name not in other.counted.counter.columns:
                raise no_such_column(name, other.counted.counter.columns)
        if not other.rows and not other.counted.counter.unlabelled:
            raise WoeError("That table has no rows.")
        odds_ratio = other.counted.population_factors[-1] / self.known.counted.population_factors[-1]
        if other.totals.all() and not 1 / _NOTABLE_ODDS_RATIO < odds_ratio < _NOTABLE_ODDS_RATIO:
            other_rate, first_rate = (rates(data.counted.weight_sums.sums)[0] for data in (other, self))
            differ = f"That table has {other_rate:.1%} events, and the first {first_rate:.1%}."
            warn([f"{differ} Both are weighted to the population's rate, which hides the difference."])
        return other

    @classmethod
    def of_later_rows(
        cls, frame: TableLike, target: Target, rules: Iterable[Intervals | Levels]
    ) -> "Dataset":
        """Return a Dataset of unweighted rows, to be counted in existing bins. They need no outcomes, and get no
        roles.
        """
        data = cls.__new__(cls)
        data.roles = {}
        rules = list(rules)
        data.row_rules = RowRules(
            tuple({rule.column: rule.formula for rule in rules if rule.formula}.items())
        )
        data._raw = frame if isinstance(frame, pd.DataFrame) else _opened_as_trained(frame, rules)
        data.counted = CountedRows.of(apply_row_rules(data._raw, data.row_rules), target, Weighting())
        return data

    def split(self, share: float, *, seed: int = 0) -> tuple["Dataset", "Dataset"]:
        """Draw a random holdout, stratified by the target. A row's side goes by its ID or its content.

        Args:
            share: of each target level to hold out, from 0 to 1.
            seed: another gives another holdout.

        Returns:
            The training rows and the holdout, each a `Dataset`.

        Example:
            >>> frame = woe.read_table("loans.csv")
            >>> data = woe.Dataset(frame, target="default", event=1)
            >>> training, holdout = data.split(0.3, seed=1)
            >>> round(holdout.rows / data.rows, 2)
            0.3
        """
        return self.split_as(RandomSplit(share, seed))

    def split_as(self, draw: RandomSplit) -> tuple["Dataset", "Dataset"]:
        """Return the training rows and the holdout of a random split.

        The holdout's `draw` gives every row the same side in a later extract.
        """
        check_range("The holdout's share", draw.share, 0, 1)
        check_whole("seed", draw.seed, 0)
        kept, held, repeatable_draw = self.counted.counter.split(draw)
        training, holdout = self._make_parts(draw, kept, held)
        holdout.draw = repeatable_draw
        return training, holdout

    def split_by(self, column: str, holdout: Iterable[object]) -> tuple["Dataset", "Dataset"]:
        """Hold out the rows that a column marks. That column is then set aside.

        Args:
            column: its name.
            holdout: the values that mark the holdout.

        Returns:
            The training rows and the holdout, each a `Dataset`.
        """
        column = str(column)
        values = checked_levels(holdout, "The holdout's values")
        parts = self._make_parts(ColumnSplit(column, values), *self.counted.counter.split_by(column, values))
        for part in parts:
            if column in part.roles:
                part.roles = part.roles | {column: Role("ignored", reason="marks the holdout")}
        return parts

    def split_at(self, column: str, date: Any) -> tuple["Dataset", "Dataset"]:
        """Hold out the rows from a date on. Rows without a date are for training.

        Args:
            column: the name of a column of dates.
            date: the holdout's first day, such as "2024-07-01".

        Returns:
            The training rows and the holdout, each a `Dataset`.
        """
        day = as_dates(pd.Series([date], name="date"))[0]
        return self._make_parts(
            DateSplit(str(column), f"{pd.Timestamp(day).date()}"),
            *self.counted.counter.split_at(str(column), day),
        )

    def _make_parts(
        self, split: SampleSplit, train: Counter, holdout: Counter
    ) -> tuple["Dataset", "Dataset"]:
        """Return the training rows and the holdout as Datasets. Refuse an empty part, or training rows that lack a
        level.
        """
        if not train.totals.any() or not holdout.totals.any():
            part = "the holdout" if train.totals.any() else "training"
            raise WoeError(f"That split leaves no rows for {part}. Choose another share, value or date.")
        if absent := [
            level for level, total in zip(self.target.levels, train.totals, strict=True) if not total
        ]:
            raise WoeError(f"That split leaves no training rows of {listed(absent)}. Hold fewer rows out.")
        if self._accepts:
            raise WoeError(
                "These rows are pooled with rejects. Split the accepts first, and infer for the training part."
            )
        parts = (
            self._with_rows(self.counted.with_counter(train)),
            self._with_rows(self.counted.with_counter(holdout)),
        )
        parts[0]._whole = parts[1]._whole = self._whole or self
        parts[0]._raw = parts[1]._raw = None
        parts[0].splits = None if self.splits is None else (*self.splits, split)
        parts[1].splits = None
        return parts


def check_dataset(data: object) -> None:
    """Raise `WoeError` unless this is a Dataset."""
    if not isinstance(data, Dataset):
        raise WoeError(
            f"The data must be a Dataset, not {type(data).__name__}. Use Dataset(frame, target=...)."
        )


def check_outcomes(data: Dataset) -> None:
    """Raise `WoeError` unless this is a Dataset in which some rows have a value of the target."""
    check_dataset(data)
    if not data.rows:
        raise WoeError(f"Those rows have no value of the target {data.target.name!r}.")


def rows_for_model(data: Dataset) -> Dataset:
    """Check that a Dataset has outcomes, and return the rows in memory that a model is fitted on."""
    check_outcomes(data)
    return data.sampled


def _opened_as_trained(
    table: TableLike, rules: Iterable[Intervals | Levels], formulas: Iterable[Formula] = ()
) -> EngineTable:
    """Open a table in an engine, so that its columns are read as they were in training."""
    opened = engine_table(table).reading_as(options_as_trained(ReadOptions(), rules, formulas))
    warn(opened.read_log.doubts)
    return opened
