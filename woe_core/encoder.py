"""WOE coding as a scikit-learn transformer."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_array, check_is_fitted, column_or_1d, validate_data

from woe_core.binning.bin_constraints import Preset, ShapeChoice
from woe_core.binning.binning import Binning
from woe_core.binning.initial_bins import Missing
from woe_core.binning.optimal import Options, autobin
from woe_core.data.cells import plain_rules, raw_columns
from woe_core.data.classing import ClassingMethod
from woe_core.data.dataset import Dataset
from woe_core.data.roles import role_by_type
from woe_core.data.special_codes import special_codes
from woe_core.data.target import target_levels
from woe_core.data.weighting import WeightKind
from woe_core.errors import WoeError
from woe_core.export.mapping_reader import read_mapping
from woe_core.export.scored import free_name
from woe_core.stats.counts import Floats, Kind
from woe_core.stats.merging import Mode
from woe_core.stats.partitions import Objective
from woe_core.stats.woe import ZeroCells
from woe_core.values.columns import check_columns, names_in
from woe_core.values.dates import has_date_type
from woe_core.wording import listed


class WoeEncoder(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Replaces every column by its WOE: one column for a binary target, else one for each split.

    Options that are None take `autobin`'s defaults. The fitted bins are in `binnings_`.

    Args:
        mapping: a mapping CSV, or a list of binnings. Nothing is then learnt, and `transform` works without `fit`.
        recount: with a mapping, `fit` keeps its bins and estimates their WOE again.
        kind, event, levels: as for `Dataset`. By default the event is the last of two classes, and more are nominal.
        special, categorical, ordered: as for `Dataset`. An array's columns are named x0, x1, ...
        shape, criterion, min_bins, max_bins, min_share, min_count, min_events, min_gap: as for `optimal`.
        mode, missing, zero_cells, classing, classes, rare_share, keep_thin, preset: as for `optimal` too.
        weight_kind: what `sample_weight` is, as for `Dataset`.

    Example:
        >>> frame = woe.read_table("loans.csv")
        >>> encoder = woe.WoeEncoder(preset="scorecard").fit(frame[["age", "purpose"]], frame["default"])
        >>> list(encoder.get_feature_names_out())
        ['age_woe', 'purpose_woe']
    """

    # An encoder that was pickled before these options existed has no such attributes.
    keep_thin: bool | None = None
    preset: Preset | None = None
    weight_kind: WeightKind = "frequency"

    def __init__(
        self,
        *,
        mapping: str | PathLike[str] | Iterable[Binning] | None = None,
        recount: bool = False,
        kind: Kind | None = None,
        event: object = None,
        levels: Iterable[object] | None = None,
        special: Mapping[str, object] | Iterable[object] | None = None,
        categorical: Iterable[str] | None = None,
        ordered: Mapping[str, Iterable[object]] | None = None,
        shape: ShapeChoice | None = None,
        criterion: Objective | None = None,
        min_bins: int | None = None,
        max_bins: int | None = None,
        min_share: float | None = None,
        min_count: float | None = None,
        min_events: float | None = None,
        min_gap: float | None = None,
        mode: Mode | None = None,
        missing: Missing | None = None,
        zero_cells: ZeroCells | None = None,
        classing: ClassingMethod | None = None,
        classes: int | None = None,
        rare_share: float | None = None,
        keep_thin: bool | None = None,
        preset: Preset | None = None,
        weight_kind: WeightKind = "frequency",
    ) -> None:
        self.mapping = mapping
        self.recount = recount
        self.kind = kind
        self.event = event
        self.levels = levels
        self.special = special
        self.categorical = categorical
        self.ordered = ordered
        self.shape = shape
        self.criterion = criterion
        self.min_bins = min_bins
        self.max_bins = max_bins
        self.min_share = min_share
        self.min_count = min_count
        self.min_events = min_events
        self.min_gap = min_gap
        self.mode = mode
        self.missing = missing
        self.zero_cells = zero_cells
        self.classing = classing
        self.classes = classes
        self.rare_share = rare_share
        self.keep_thin = keep_thin
        self.preset = preset
        self.weight_kind = weight_kind

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.string = True
        tags.target_tags.required = tags.requires_fit = self.mapping is None or self.recount
        return tags

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Learn the bins of every column.

        Args:
            X: a DataFrame or an array.
            y: the target.
            sample_weight: each row's weight, of the kind `weight_kind`.

        Returns:
            The encoder.
        """
        frame = self._frame(X, reset=True)
        if self.mapping is not None and not self.recount:
            self.binnings_ = self._saved()
            check_columns(frame, raw_columns(rule for b in self.binnings_ for rule in plain_rules(b.cells)))
            return self
        if y is None:
            raise WoeError("WoeEncoder requires y to be passed, but the target y is None.")
        data = self._dataset(frame, y, sample_weight)
        if self.mapping is None:
            options = {name: getattr(self, name) for name in Options.__annotations__}
            self.binnings_ = autobin(data, **options)
        else:
            self.binnings_ = [binning.recount(data) for binning in self._saved()]
        return self

    def transform(self, X: Any) -> Floats:
        """Replace each column by its WOE.

        Args:
            X: a table with the columns of `fit`.

        Returns:
            An array, or a DataFrame after `set_output`.
        """
        binnings = self._binnings()
        frame = self._frame(X, reset=False)
        return np.hstack([binning.transform(frame).to_numpy() for binning in binnings])

    def get_feature_names_out(self, input_features: Iterable[str] | None = None) -> Any:
        """The names of the WOE columns.

        Args:
            input_features: names for the input's columns, if it had none.

        Returns:
            An array of names.
        """
        binnings = self._binnings()
        own = self._names()
        given = own if input_features is None else list(input_features)
        if own and len(given) != len(own):
            raise WoeError(f"input_features should have length equal to number of features ({len(own)}).")
        if hasattr(self, "feature_names_in_") and given != own:
            raise WoeError("input_features is not equal to feature_names_in_.")
        renamed = dict(zip(own, given, strict=False))
        names = [
            renamed.get(binning.predictor, binning.predictor) + name.removeprefix(binning.predictor)
            for binning in binnings
            for name in binning.columns_for(np.zeros(0, dtype=np.intp), bins=False)
        ]
        return np.array(names, dtype=object)

    def _saved(self) -> list[Binning]:
        return (
            read_mapping(self.mapping)
            if isinstance(self.mapping, str | PathLike)
            else list(self.mapping or ())
        )

    def _binnings(self) -> list[Binning]:
        check_is_fitted(self)
        return self.binnings_ if hasattr(self, "binnings_") else self._saved()

    def _names(self) -> list[str]:
        numbered = [f"x{place}" for place in range(getattr(self, "n_features_in_", 0))]
        return list(getattr(self, "feature_names_in_", numbered))

    def _frame(self, table: Any, reset: bool) -> pd.DataFrame:
        if hasattr(table, "to_pandas"):
            table = table.to_pandas()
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

    def _dataset(self, frame: pd.DataFrame, y: Any, weights: Any) -> Dataset:
        outcome = y if isinstance(y, pd.Series) else pd.Series(column_or_1d(y))
        if outcome.dtype.kind == "f":
            check_classification_targets(outcome.dropna())
        if dated := [name for name, series in frame.items() if has_date_type(series)]:
            raise WoeError(f"Dates have no WOE. Leave {listed(dated)} out, or turn them into numbers.")
        saved = self._saved()[0].target if self.mapping is not None else None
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
