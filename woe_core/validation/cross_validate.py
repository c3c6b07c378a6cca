"""This module cross-validates a whole modelling procedure, repeating the binning and the selection in each fold."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.binning.search.optimal import autobin
from woe_core.data.dataset import Dataset, rows_for_model
from woe_core.data.lookup.cells import Intervals
from woe_core.errors import WoeError, check_whole, collected_warnings
from woe_core.fitting.folds import deal_folds
from woe_core.models.model import Model
from woe_core.models.weights import row_counts
from woe_core.progress import Progress
from woe_core.public import public, public_members
from woe_core.selection.fsaa import fsaa
from woe_core.stats.concordance import ordered_concordance
from woe_core.stats.scoring.scores import counts_by_risk

Procedure = Callable[[Dataset], Model]

# Two cuts are near if no more than this share of the rows lies between them.
NEAR = 0.02


@public_members("summary folds terms cuts")
@dataclass(frozen=True, eq=False)
class CrossValidation:
    """This is the result of `cross_validate`.

    Attributes:
        summary: the Gini on the training rows, the cross-validated Gini with its standard error, and their
            difference.
        folds: for each fold, its model's number of terms, and its Gini on the other folds and on the fold itself.
        terms: for each term, the share of folds in which it was selected.
        cuts: for each of the model's cuts, the share of folds in which the same cut, or one near it, came up again.
    """

    summary: "pd.Series[float]"
    folds: pd.DataFrame
    terms: pd.DataFrame
    cuts: pd.DataFrame


def _default_procedure(data: Dataset) -> Model:
    """Bin every predictor with the scorecard preset, and return the model that stepwise selection chooses."""
    return fsaa(data, autobin(data, preset="scorecard")).model


@public
def cross_validate(
    data: Dataset,
    procedure: Procedure | None = None,
    *,
    model: Model | None = None,
    folds: int = 5,
    seed: int = 0,
    progress: Progress | None = None,
) -> CrossValidation:
    """Estimate an honest Gini without a holdout: build the model anew without each fold, and measure it on that
    fold.

    Only what the procedure does is tested. A choice that was made beforehand on all rows still flatters the result.
    For an ordinal target, the Gini is Somers' D of the expected level.

    Args:
        data: the training rows, a `Dataset`. Of files or Spark, the models' sample is used.
        procedure: makes a model from a `Dataset`. By default, `autobin` with the scorecard preset, and then `fsaa`.
        model: the one to be judged. By default, the procedure's on all rows.
        folds: their number. They are stratified by the target.
        seed: deals them.
        progress: called with the steps done and their number.

    Returns:
        A result with `summary` (`gini` on the training rows, `cv_gini` with its standard error, and `optimism`, their
        difference), `folds`, `terms` and `cuts`.

    Example:
        >>> data = woe.Dataset(woe.read_table("loans.csv"), target="default", event=1)
        >>> bool(woe.cross_validate(data, folds=3).summary["optimism"] > 0)
        True
    """
    data = rows_for_model(data).known
    check_whole("folds", folds, 2, 50)
    if procedure is not None and not callable(procedure):
        raise WoeError(
            f"procedure must be a function from a Dataset to a model, not {type(procedure).__name__}."
        )
    data.target.require("cross_validation", "Use a holdout, and `validate`.")
    if (rarest := data.evidence.effective_totals.min()) < 2 * folds:
        raise WoeError(
            f"The rarest outcome has {rarest:.0f} rows, and each of {folds} folds needs 2. Use fewer folds."
        )

    def build_model(rows: Dataset) -> Model:
        with collected_warnings():
            fitted = (procedure or _default_procedure)(rows)
        if not isinstance(fitted, Model):
            raise WoeError(f"The procedure must return a fitted model, not {type(fitted).__name__}.")
        return fitted

    if model is not None and not isinstance(model, Model):
        raise WoeError(f"model must be a fitted model, not {type(model).__name__}.")
    model = model or build_model(data)
    if model.target != data.target:
        raise WoeError(f"These rows have another target or event than the model's, {model.target.name!r}.")
    fold_models = []
    figures = []
    for done, held_out in enumerate(deal_folds(data, seed, folds), 1):
        rest = data.only(1 - held_out)
        try:
            fold_models.append(build_model(rest))
            figures.append(
                (
                    len(fold_models[-1].estimates),
                    _gini(fold_models[-1], rest),
                    _gini(fold_models[-1], data.only(held_out)),
                )
            )
        except WoeError as error:
            raise WoeError(f"In fold {done}: {error}") from None
        if progress:
            progress(done, folds)
    table = pd.DataFrame(figures, pd.RangeIndex(1, folds + 1, name="fold"), ["terms", "gini", "cv_gini"])
    apparent, honest = _gini(model, data), table["cv_gini"].mean()
    summary = {
        "gini": apparent,
        "cv_gini": honest,
        "cv_gini_se": table["cv_gini"].sem(),
        "optimism": apparent - honest,
    }
    return CrossValidation(
        pd.Series(summary, dtype=float),
        table,
        _term_survival(model, fold_models),
        _cut_survival(model, fold_models, data),
    )


def _gini(model: Model, data: Dataset) -> float:
    """Return the model's Gini on these rows. For an ordinal target, it is Somers' D of the expected level."""
    probabilities = model.probabilities(data.frame)[0]
    risks = np.round(-np.arange(len(probabilities)) @ probabilities, 14)
    return 2 * ordered_concordance(counts_by_risk(risks, row_counts(data).T)[1]) - 1


def _term_survival(model: Model, fold_models: list[Model]) -> pd.DataFrame:
    """Return, for each term of any of the models, whether `model` has it and the share of folds that chose it."""
    model_terms = [effect.name for effect in model.effects]
    chosen = [effect.name for fold_model in fold_models for effect in fold_model.effects]
    names = list(dict.fromkeys([*model_terms, *chosen]))
    columns = {
        "in_model": [name in model_terms for name in names],
        "survives": [chosen.count(name) / len(fold_models) for name in names],
    }
    table = pd.DataFrame(columns, pd.Index(names, name="term"))
    return table.sort_values(["in_model", "survives"], ascending=False, kind="stable")


def _cuts_between_bins(binning: Binning) -> list[float]:
    """Return the cuts that separate two bins, leaving out those that have the same bin on both sides."""
    return [
        cut for place, cut in enumerate(binning.cuts) if binning.bin_of[place] != binning.bin_of[place + 1]
    ]


def _cut_survival(model: Model, fold_models: list[Model], data: Dataset) -> pd.DataFrame:
    """Return, for each cut of a numeric predictor, the share of folds that have the same cut, and that have one near
    it.
    """
    cuts_by_fold = [
        {fold_binning.predictor: _cuts_between_bins(fold_binning) for fold_binning in fold_model.binnings}
        for fold_model in fold_models
    ]
    rows = []
    for binning in model.binnings:
        if not isinstance(cells := binning.cells, Intervals):
            continue
        is_ordinary = cells.locate(data.frame) < cells.regular
        x, weights = cells.numbers(data.frame)[0][is_ordinary], data.weights[is_ordinary] / data.rows
        fold_cuts = [cuts_by_predictor.get(binning.predictor, []) for cuts_by_predictor in cuts_by_fold]
        share_below = {
            cut: weights @ (x < cut) for cut in {*binning.cuts, *(cut for cuts in fold_cuts for cut in cuts)}
        }
        for cut in _cuts_between_bins(binning):
            near = np.mean(
                [
                    any(abs(share_below[fold_cut] - share_below[cut]) <= NEAR for fold_cut in cuts)
                    for cuts in fold_cuts
                ]
            )
            rows.append((binning.predictor, cut, np.mean([cut in cuts for cuts in fold_cuts]), near))
    return pd.DataFrame(rows, columns=["term", "cut", "same_cut", "near_cut"])
