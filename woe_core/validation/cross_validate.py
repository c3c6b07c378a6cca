"""`cross_validate`: the Gini of a whole procedure, with the binning and the selection repeated in each fold."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.binning.search.optimal import autobin
from woe_core.data.dataset import Dataset, rows_for_model
from woe_core.data.lookup.cells import Intervals
from woe_core.errors import WoeError, check_whole, collected_warnings
from woe_core.fitting.folds import folds_of
from woe_core.models.model import Model
from woe_core.models.weights import row_counts
from woe_core.progress import Progress
from woe_core.public import public, public_members
from woe_core.selection.fsaa import fsaa
from woe_core.stats.concordance import ordered_concordance
from woe_core.stats.scoring.scores import ranked

Procedure = Callable[[Dataset], Model]

# Two cuts are near if no more than this share of the rows lies between them.
NEAR = 0.02


@public_members("summary folds terms cuts")
@dataclass(frozen=True, eq=False)
class CrossValidation:
    """`folds` has each fold's Gini. `terms` and `cuts` have the share of folds in which each came up again."""

    summary: "pd.Series[float]"
    folds: pd.DataFrame
    terms: pd.DataFrame
    cuts: pd.DataFrame


def _drafted_and_selected(data: Dataset) -> Model:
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
    """An honest Gini without a holdout: build the model anew without each fold, and measure it on that fold.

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
    if data.target.kind == "nominal" and not data.target.is_binary:
        raise WoeError("A nominal target has no order, and so no Gini. Use a holdout, and `validate`.")
    if (rarest := data.evidence.effective_totals.min()) < 2 * folds:
        raise WoeError(
            f"The rarest outcome has {rarest:.0f} rows, and each of {folds} folds needs 2. Use fewer folds."
        )

    def built(rows: Dataset) -> Model:
        with collected_warnings():
            own = (procedure or _drafted_and_selected)(rows)
        if not isinstance(own, Model):
            raise WoeError(f"The procedure must return a fitted model, not {type(own).__name__}.")
        return own

    if model is not None and not isinstance(model, Model):
        raise WoeError(f"model must be a fitted model, not {type(model).__name__}.")
    model = model or built(data)
    if model.target != data.target:
        raise WoeError(f"These rows have another target or event than the model's, {model.target.name!r}.")
    models = []
    figures = []
    for done, held in enumerate(folds_of(data, seed, folds), 1):
        rest = data.only(1 - held)
        try:
            models.append(built(rest))
            figures.append(
                (len(models[-1].estimates), _gini(models[-1], rest), _gini(models[-1], data.only(held)))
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
        pd.Series(summary, dtype=float), table, _terms(model, models), _cuts(model, models, data)
    )


def _gini(model: Model, data: Dataset) -> float:
    probabilities = model.probabilities(data.frame)[0]
    risks = np.round(-np.arange(len(probabilities)) @ probabilities, 14)
    return 2 * ordered_concordance(ranked(risks, row_counts(data).T)[1]) - 1


def _terms(model: Model, others: list[Model]) -> pd.DataFrame:
    own = [effect.name for effect in model.effects]
    chosen = [effect.name for other in others for effect in other.effects]
    names = list(dict.fromkeys([*own, *chosen]))
    columns = {
        "in_model": [name in own for name in names],
        "survives": [chosen.count(name) / len(others) for name in names],
    }
    table = pd.DataFrame(columns, pd.Index(names, name="term"))
    return table.sort_values(["in_model", "survives"], ascending=False, kind="stable")


def _real_cuts(binning: Binning) -> list[float]:
    return [
        cut for place, cut in enumerate(binning.cuts) if binning.bin_of[place] != binning.bin_of[place + 1]
    ]


def _cuts(model: Model, others: list[Model], data: Dataset) -> pd.DataFrame:
    by_fold = [{own.predictor: _real_cuts(own) for own in other.binnings} for other in others]
    rows = []
    for binning in model.binnings:
        if not isinstance(cells := binning.cells, Intervals):
            continue
        is_ordinary = cells.locate(data.frame) < cells.regular
        x, weights = cells.numbers(data.frame)[0][is_ordinary], data.weights[is_ordinary] / data.rows
        found = [own.get(binning.predictor, []) for own in by_fold]
        below = {cut: weights @ (x < cut) for cut in {*binning.cuts, *(cut for own in found for cut in own)}}
        for cut in _real_cuts(binning):
            near = np.mean([any(abs(below[other] - below[cut]) <= NEAR for other in own) for own in found])
            rows.append((binning.predictor, cut, np.mean([cut in own for own in found]), near))
    return pd.DataFrame(rows, columns=["term", "cut", "same_cut", "near_cut"])
