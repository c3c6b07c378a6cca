"""This module offers WOE coding as a scikit-learn transformer."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any, Self

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from woe_core.binning.binning import Binning
from woe_core.binning.search.bin_constraints import Preset, ShapeChoice
from woe_core.binning.search.initial_bins import Missing
from woe_core.binning.search.optimal import Options, autobin
from woe_core.data.classing import ClassingMethod
from woe_core.data.lookup.cells import plain_rules, raw_columns
from woe_core.data.rows.weighting import WeightKind
from woe_core.errors import WoeError
from woe_core.estimator import TableEstimator
from woe_core.export.mapping_reader import read_mapping
from woe_core.stats.counts import Floats, TargetKind
from woe_core.stats.grouping.merging import Mode
from woe_core.stats.grouping.partitions import Objective
from woe_core.stats.woe import ZeroCells
from woe_core.values.columns import check_columns


class WoeEncoder(TransformerMixin, TableEstimator):  # type: ignore[misc]
    """This transformer replaces every column by its WOE: one column for a binary target, or else one for each split.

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

    def __init__(
        self,
        *,
        mapping: str | PathLike[str] | Iterable[Binning] | None = None,
        recount: bool = False,
        kind: TargetKind | None = None,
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
        if self.mapping is None:
            # The options about periods are not offered, because X holds predictors and no column of dates.
            options: dict[str, Any] = {name: getattr(self, name, None) for name in Options.__annotations__}
            self.binnings_: list[Binning] = autobin(self._dataset(frame, y, sample_weight), **options)
            return self
        saved = self._mapping_binnings()
        if self.recount:
            data = self._dataset(frame, y, sample_weight, saved[0].target)
            self.binnings_ = [binning.recount(data) for binning in saved]
        else:
            check_columns(
                frame, raw_columns(rule for binning in saved for rule in plain_rules(binning.cells))
            )
            self.binnings_ = saved
        return self

    def transform(self, X: Any) -> Floats:
        """Replace each column by its WOE.

        Args:
            X: a table with the columns of `fit`.

        Returns:
            An array, or a DataFrame after `set_output`.
        """
        binnings = self._current_binnings()
        frame = self._frame(X, reset=False)
        return np.hstack([binning.transform(frame).to_numpy() for binning in binnings])

    def get_feature_names_out(self, input_features: Iterable[str] | None = None) -> Any:
        """Return the names of the WOE columns.

        Args:
            input_features: names for the input's columns, if it had none.

        Returns:
            An array of names.
        """
        binnings = self._current_binnings()
        fitted_names = self._names()
        input_names = fitted_names if input_features is None else list(input_features)
        if fitted_names and len(input_names) != len(fitted_names):
            raise WoeError(
                f"input_features should have length equal to number of features ({len(fitted_names)})."
            )
        if hasattr(self, "feature_names_in_") and input_names != fitted_names:
            raise WoeError("input_features is not equal to feature_names_in_.")
        renamed = dict(zip(fitted_names, input_names, strict=False))
        names = [
            renamed.get(binning.predictor, binning.predictor) + name.removeprefix(binning.predictor)
            for binning in binnings
            for name in binning.columns_for(np.zeros(0, dtype=np.intp), bins=False)
        ]
        return np.array(names, dtype=object)

    def _mapping_binnings(self) -> list[Binning]:
        """Return the binnings of the `mapping` option, which are read from its file if it is a path."""
        return (
            read_mapping(self.mapping)
            if isinstance(self.mapping, str | PathLike)
            else list(self.mapping or ())
        )

    def _current_binnings(self) -> list[Binning]:
        """Return the fitted binnings, or those of the `mapping` option if `fit` has not been called."""
        check_is_fitted(self)
        return self.binnings_ if hasattr(self, "binnings_") else self._mapping_binnings()
