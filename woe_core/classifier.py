"""This module offers binning, selection and the scorecard as one scikit-learn classifier."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from woe_core.binning.search.bin_constraints import Preset, ShapeChoice
from woe_core.binning.search.optimal import autobin
from woe_core.data.lookup.input_checks import summarise_input_findings
from woe_core.data.rows.weighting import WeightKind
from woe_core.errors import WoeError, warn
from woe_core.estimator import TableEstimator
from woe_core.models.estimation import Signs
from woe_core.models.scorecard import Scorecard
from woe_core.models.terms import Woe, has_single_bin
from woe_core.selection.fsaa import fsaa
from woe_core.stats.counts import Floats
from woe_core.stats.discoveries import DEFAULT_FDR


class WoeClassifier(ClassifierMixin, TableEstimator):  # type: ignore[misc]
    """This classifier runs `autobin`, `fsaa` and `Scorecard` in one step, for a binary target.
    Leave identifiers and dates out of X.

    After `fit`, it has `binnings_` for every column, `model_` and `card_`. `card_.score(X)` gives the points, since
    `score` is scikit-learn's accuracy.

    Args:
        event: the class that a low score stands for. By default, the later in their natural order, such as 1 or True.
        special, categorical, ordered: as for `Dataset`. An array's columns are named x0, x1, ...
        weight_kind: what `sample_weight` is, as for `Dataset`.
        preset, shape, max_bins, min_share, by_predictor: as for `autobin`.
        max_terms, signs, guard, fdr: as for `fsaa`.
        points, odds, pdo, decimals: as for `Scorecard`.

    Example:
        >>> frame = woe.read_table("loans.csv")
        >>> X = frame[["bureau_score", "age", "purpose"]]
        >>> classifier = woe.WoeClassifier().fit(X, frame["default"])
        >>> classifier.predict_proba(X).shape == (len(X), 2)
        True
    """

    # A classifier that was pickled before this option existed has no such attribute.
    fdr: float | None = None

    def __init__(
        self,
        *,
        event: object = None,
        special: Mapping[str, object] | Iterable[object] | None = None,
        categorical: Iterable[str] | None = None,
        ordered: Mapping[str, Iterable[object]] | None = None,
        weight_kind: WeightKind = "frequency",
        preset: Preset | None = "scorecard",
        shape: ShapeChoice | None = None,
        max_bins: int | None = None,
        min_share: float | None = None,
        by_predictor: Mapping[str, Mapping[str, Any]] | None = None,
        max_terms: int | None = None,
        signs: Signs = "any",
        guard: bool = True,
        fdr: float | None = DEFAULT_FDR,
        points: float = 600,
        odds: float = 50,
        pdo: float = 20,
        decimals: int | None = 0,
    ) -> None:
        self.event = event
        self.special = special
        self.categorical = categorical
        self.ordered = ordered
        self.weight_kind = weight_kind
        self.preset = preset
        self.shape = shape
        self.max_bins = max_bins
        self.min_share = min_share
        self.by_predictor = by_predictor
        self.max_terms = max_terms
        self.signs = signs
        self.guard = guard
        self.fdr = fdr
        self.points = points
        self.odds = odds
        self.pdo = pdo
        self.decimals = decimals

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Bin every column, select the terms, and scale the card.

        Args:
            X: a DataFrame or an array.
            y: the target.
            sample_weight: each row's weight, of the kind `weight_kind`.

        Returns:
            The classifier.
        """
        data = self._dataset(self._frame(X, reset=True), y, sample_weight)
        outcomes = data.frame[data.target.name]
        self.classes_ = np.unique(outcomes.to_numpy())
        if not data.target.is_binary or data.target.definition or len(self.classes_) != 2:
            raise WoeError(
                f"Only binary classification is supported, and y has {len(self.classes_)} classes."
            )
        self._event_is_last = bool(data.target.encode(pd.Series(self.classes_))[1] == 0)
        options = {name: getattr(self, name) for name in ("preset", "shape", "max_bins", "min_share")}
        self.binnings_ = autobin(data, by_predictor=self.by_predictor, **options)
        terms = [binning for binning in self.binnings_ if not has_single_bin(Woe(binning))]
        selection_options = {name: getattr(self, name) for name in ("max_terms", "signs", "guard", "fdr")}
        self.model_ = fsaa(
            data, terms, dropped_as_weak=len(self.binnings_) - len(terms), **selection_options
        ).model
        self.card_ = Scorecard(
            self.model_, points=self.points, odds=self.odds, pdo=self.pdo, decimals=self.decimals
        )
        return self

    def decision_function(self, X: Any) -> Floats:
        """Return the log odds of the last class in `classes_`.

        Args:
            X: a table with the columns of `fit`.

        Returns:
            An array.
        """
        check_is_fitted(self)
        log_odds, findings = self.model_.log_odds(self._frame(X, reset=False))
        warn(summarise_input_findings(findings))
        return np.asarray(log_odds[0] if self._event_is_last else -log_odds[0])

    def predict_proba(self, X: Any) -> Floats:
        """Return the model's probabilities, which no rounding of points affects.

        Args:
            X: a table with the columns of `fit`.

        Returns:
            An array with a column for each of `classes_`.
        """
        log_odds = self.decision_function(X)
        return np.column_stack([expit(-log_odds), expit(log_odds)])

    def predict(self, X: Any) -> Any:
        """Return the likelier class of each row. For a lender's cut-off, use `card_.with_cut_off`.

        Args:
            X: a table with the columns of `fit`.

        Returns:
            An array of `classes_`.
        """
        is_last = self.decision_function(X) > 0
        return self.classes_[is_last.astype(int)]
