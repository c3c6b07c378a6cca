"""What the scikit-learn estimators share: X, y and weights as a `Dataset`."""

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
from woe_core.values.columns import names_in
from woe_core.values.dates import has_date_type
from woe_core.wording import listed


class TableEstimator(BaseEstimator):  # type: ignore[misc]
    """A subclass sets these attributes, which are as for `Dataset`."""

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
        numbered = [f"x{place}" for place in range(getattr(self, "n_features_in_", 0))]
        return list(getattr(self, "feature_names_in_", numbered))

    def _frame(self, table: Any, reset: bool) -> pd.DataFrame:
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
        whole = frame.assign(**added)
        counted = whole[target] if weights is None else whole[target][whole[weight] > 0]
        if counted.nunique() == 1:
            raise WoeError("y has one class, and WOE needs at least two.")
        described: dict[str, Any] = {"kind": self.kind, "event": self.event, "levels": self.levels}
        if saved:
            described = {"kind": saved.kind, "levels": saved.levels}
        elif len(found := target_levels(counted)) > 2:
            described["kind"] = self.kind or "nominal"
        elif self.event is None and self.levels is None and self.kind in (None, "binary"):
            described["event"] = found[-1]
        # Stated, so that no column is set aside: the output must have one for each.
        stated = {*names_in(self.categorical), *(self.ordered or ())}

        def codes_of(name: str) -> tuple[str, ...]:
            own = self.special.get(name) if isinstance(self.special, Mapping) else self.special
            return special_codes(() if own is None else own, "Special codes").codes

        roles = {
            str(name): role_by_type(series, codes_of(str(name)))
            for name, series in frame.items()
            if name not in stated
        }
        return Dataset(
            whole,
            target,
            weight=None if weights is None else weight,
            weight_kind="frequency" if weights is None else self.weight_kind,
            special=self.special,
            numeric=[name for name, role in roles.items() if role.kind == "numeric"],
            categorical=[
                *names_in(self.categorical),
                *(name for name, role in roles.items() if role.kind == "unordered"),
            ],
            ordered={name: role.order for name, role in roles.items() if role.kind == "ordered"}
            | dict(self.ordered or {}),
            **described,
        )
