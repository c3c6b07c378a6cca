"""This module holds the base class of the scikit-learn estimators, which turns X, y and weights into a `Dataset`."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils import Tags, assert_all_finite
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_array, column_or_1d, validate_data

from woe_core.data.columns.roles import role_by_type
from woe_core.data.columns.special_codes import special_codes
from woe_core.data.dataset import Dataset
from woe_core.data.rows.target import Target, target_levels
from woe_core.data.rows.weighting import WeightKind
from woe_core.errors import WoeError
from woe_core.export.added_columns import free_name
from woe_core.public import as_pandas
from woe_core.stats.counts import TargetKind
from woe_core.values.columns import as_name_list
from woe_core.values.dates import has_date_type
from woe_core.wording import listed


class TableEstimator(BaseEstimator):  # type: ignore[misc]
    """A table estimator checks its input as scikit-learn expects, and turns it into a `Dataset`.

    A subclass sets the attributes below, which mean the same as the options of `Dataset`.
    """

    kind: TargetKind | None = None
    event: object = None
    levels: Iterable[object] | None = None
    special: Mapping[str, object] | Iterable[object] | None = None
    categorical: Iterable[str] | None = None
    ordered: Mapping[str, Iterable[object]] | None = None
    weight_kind: WeightKind = "frequency"

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.string = True
        return tags

    def _names(self) -> list[str]:
        """Return the column names seen in `fit`: x0, x1, ... if there were none, and an empty list before `fit`."""
        numbered = [f"x{place}" for place in range(getattr(self, "n_features_in_", 0))]
        return list(getattr(self, "feature_names_in_", numbered))

    def _frame(self, table: Any, reset: bool) -> pd.DataFrame:
        """Check X, and return it as a DataFrame with the column names of `fit`.

        Args:
            table: a DataFrame or anything like an array.
            reset: True in `fit`, to record the columns. Otherwise they are checked against those recorded, if any.
        """
        table = as_pandas(table)
        if not isinstance(table, pd.DataFrame):
            # A list of mixed rows would otherwise turn its numbers into text.
            mixed = isinstance(table, list) and np.asarray(table).dtype.kind == "U"
            table = check_array(
                table, dtype=object if mixed else None, ensure_all_finite=False, estimator=self
            )
        if reset or hasattr(self, "n_features_in_"):
            validate_data(self, table, reset=reset, skip_check_array=True)
        frame = pd.DataFrame(table)
        return frame.set_axis(self._names(), axis=1) if self._names() else frame

    def _dataset(self, frame: pd.DataFrame, y: Any, weights: Any, saved: Target | None = None) -> Dataset:
        """Check y and the weights, and return a `Dataset` in which every column of the frame is a predictor.

        Args:
            frame: the predictors.
            y: the target.
            weights: each row's weight, or None.
            saved: the target of a saved mapping. Its kind and levels are then used instead of the estimator's
                options.
        """
        if y is None:
            raise WoeError(f"{type(self).__name__} requires y to be passed, but the target y is None.")
        y = as_pandas(y)
        outcome = y if isinstance(y, pd.Series) else pd.Series(column_or_1d(y, warn=True))
        if outcome.dtype.kind == "f":
            assert_all_finite(outcome.dropna(), input_name="y")
            check_classification_targets(outcome.dropna())
        if dated := [name for name, series in frame.items() if has_date_type(series)]:
            raise WoeError(f"Dates have no WOE. Leave {listed(dated)} out, or turn them into numbers.")
        target = free_name(saved.name if saved else "y", frame.columns)
        weight = free_name("weight", frame.columns)
        added = {target: outcome.array} | (
            {} if weights is None else {weight: np.asarray(weights, dtype=float)}
        )
        if any(np.shape(column) != (len(frame),) for column in added.values()):
            raise WoeError(f"y and sample_weight must have one value for each of the {len(frame):,} rows.")
        if weights is not None and not np.asarray(weights).any():
            raise WoeError("Sample weights must contain at least one non-zero number.")
        table = frame.assign(**added)
        counted_outcomes = table[target] if weights is None else table[target][table[weight] > 0]
        if counted_outcomes.nunique() == 1:
            raise WoeError("y has one class, and WOE needs at least two.")
        target_options: dict[str, Any] = {"kind": self.kind, "event": self.event, "levels": self.levels}
        if saved:
            target_options = {"kind": saved.kind, "levels": saved.levels}
        elif len(levels := target_levels(counted_outcomes)) > 2:
            target_options["kind"] = self.kind or "nominal"
        elif self.event is None and self.levels is None and self.kind in (None, "binary"):
            target_options["event"] = levels[-1]
        # Every column's role is stated, so that `Dataset` sets none aside: the output must cover each input column.
        stated = {*as_name_list(self.categorical), *(self.ordered or ())}

        def column_special_codes(name: str) -> tuple[str, ...]:
            codes = self.special.get(name) if isinstance(self.special, Mapping) else self.special
            return special_codes(() if codes is None else codes, "Special codes").codes

        roles = {
            str(name): role_by_type(series, column_special_codes(str(name)))
            for name, series in frame.items()
            if name not in stated
        }
        return Dataset(
            table,
            target,
            weight=None if weights is None else weight,
            weight_kind="frequency" if weights is None else self.weight_kind,
            special=self.special,
            numeric=[name for name, role in roles.items() if role.kind == "numeric"],
            categorical=[
                *as_name_list(self.categorical),
                *(name for name, role in roles.items() if role.kind == "unordered"),
            ],
            ordered={name: role.order for name, role in roles.items() if role.kind == "ordered"}
            | dict(self.ordered or {}),
            **target_options,
        )
