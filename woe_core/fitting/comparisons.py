"""This module holds likelihood-ratio tests of one model against another.

One compares equal with unequal slopes. The other compares an interaction with its two parent predictors.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from woe_core.binning.binning import Binning
from woe_core.data.dataset import Dataset, rows_for_model
from woe_core.data.lookup.cells import Pairs
from woe_core.errors import WoeError
from woe_core.fitting.design import Design, TermColumns
from woe_core.fitting.maximum_likelihood import build_design
from woe_core.fitting.newton import fit_logit
from woe_core.models.terms import TermLike, build_effects
from woe_core.public import public
from woe_core.stats.association import chi_square_p, log_likelihood
from woe_core.stats.families import Slopes


@public
def slope_tests(
    data: Dataset, terms: Iterable[TermLike], *, slopes: Slopes | Mapping[str, Slopes] | None = None
) -> pd.DataFrame:
    """Test equal against unequal slopes for each term, by the likelihood ratio.

    Args:
        data: rows with an ordinal or nominal target, a `Dataset`.
        terms: each a column's name (linear if numeric, else dummies), a `Binning` (its WOE), `Dummies(binning)`, or a
            result of `fsp`.
        slopes: those of the other terms meanwhile, as for `fit`.

    Returns:
        A DataFrame by term, with `lrcs`, `df` and `p_value`. Where a model cannot be fitted they are blank, and
        `note` says why.
    """
    data = rows_for_model(data)
    effects = build_effects(data, terms, slopes)
    data.target.require("unequal_slopes")
    design = build_design(data, effects)
    return slope_tests_for_blocks(design, design.blocks)


def slope_tests_for_blocks(design: Design, blocks: Sequence[TermColumns]) -> pd.DataFrame:
    """Return the likelihood-ratio test of equal against unequal slopes for each of `blocks`, as a table by term.

    Each block is one term's columns in `design`. The other terms keep their slopes meanwhile.
    """
    rows = []
    for tested in blocks:
        variants = (
            replace(tested, effect=replace(tested.effect, unequal=unequal)) for unequal in (False, True)
        )
        rivals = [
            replace(design, blocks=[variant if block is tested else block for block in design.blocks])
            for variant in variants
        ]
        equal = rivals[0].fit()
        unequal = rivals[1].fit(equal.coefficients)
        note = rivals[0].problem(equal) or rivals[1].problem(unequal)
        statistic = np.nan if note else max(0.0, equal.deviance - unequal.deviance)
        df = rivals[1].parameters(unequal) - rivals[0].parameters(equal)
        rows.append(
            (tested.effect.name, statistic, df, np.nan if note else chi_square_p(statistic, df), note)
        )
    return pd.DataFrame(rows, columns=["term", "lrcs", "df", "p_value", "note"]).set_index("term")


def interaction_test(crossed: Binning) -> dict[str, float]:
    """Return the likelihood-ratio test of an interaction's pairs of bins against its two parents as main effects.

    With more than two target levels, both models are generalized logits.
    """
    if not isinstance(crossed.cells, Pairs):
        raise WoeError(f"{crossed.predictor!r} is not an interaction.")
    counts = crossed.evidence.effective(crossed.by_cell[: crossed.cells.regular])
    filled = counts.any(axis=1)
    sides = np.array(crossed.cells.pairs)[filled].T
    design = np.vstack(
        [np.ones(filled.sum()), *(np.equal.outer(np.unique(side)[1:], side) for side in sides)]
    )
    main = fit_logit(design, np.ones(len(design), dtype=bool), counts[filled].T, "nominal")
    statistic = max(0.0, main.deviance + 2 * log_likelihood(counts))
    df = (int(filled.sum()) - len(design) + len(main.aliased)) * (counts.shape[1] - 1)
    return {"lrcs": statistic, "df": df, "p_value": chi_square_p(statistic, df)}
