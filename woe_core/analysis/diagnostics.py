"""The further figures that the pages show beside bins, transforms and a model. Each is cached."""

import pandas as pd

from woe_core.analysis.caching import cached
from woe_core.analysis.workspace import Workspace
from woe_core.binning.binning import Binning
from woe_core.binning.checks import means
from woe_core.fitting import comparisons
from woe_core.fitting.maximum_likelihood import build_design
from woe_core.models.curve import Powers
from woe_core.models.model import Model
from woe_core.models.terms import Effect
from woe_core.project import reads
from woe_core.transforms import class_logits, comparing
from woe_core.transforms.fsp_result import Transform
from woe_core.validation import performance


@cached(reads.ROWS)
def bin_means(work: Workspace, binning: Binning) -> "pd.Series[float]":
    """Return the mean of a numeric predictor in each of its bins."""
    return means.bin_means(binning, work.data.fitting)


@cached(reads.ROWS)
def interaction_test(work: Workspace, crossed: Binning) -> dict[str, float]:
    """Return the test of an interaction against its two parents as main effects."""
    return comparisons.interaction_test(crossed)


@cached(reads.ROWS)
def empirical_logits(work: Workspace, predictor: str) -> pd.DataFrame:
    """Return the log odds of a numeric predictor's fine classes, which its curves are drawn against."""
    return class_logits.empirical_logits(work.data.fitting, predictor)


@cached(reads.ROWS)
def share_of_zeros(work: Workspace, predictor: str) -> float:
    """Return the share of a numeric predictor's values that are 0."""
    return comparing.share_of_zeros(work.data.fitting, predictor)


@cached(reads.ROWS)
def binned_rival(
    work: Workspace, transform: Transform, binning: Binning, adjusted: tuple[Effect, ...]
) -> tuple[float, int, pd.DataFrame]:
    """Return the fit of a predictor's bins on the same rows, and with the same adjustment, as its transform."""
    return comparing.binned_rival(work.data.fitting, transform, binning, adjusted)


@cached(reads.ROWS)
def slopes_test(
    work: Workspace, transform: Transform, powers: Powers, adjusted: tuple[Effect, ...]
) -> "pd.Series[float]":
    """Return the test of equal slopes for a predictor's curve with these powers."""
    return comparing.slopes_test(work.data.fitting, transform, powers, adjusted)


@cached(reads.ROWS)
def model_slope_tests(work: Workspace, model: Model) -> pd.DataFrame:
    """Return the test of equal slopes for each term of a model."""
    design = build_design(work.data.fitting, model.effects)
    return comparisons.slope_tests_for_blocks(design, design.blocks)


@cached(reads.ROWS)
def inflation_and_correlations(work: Workspace, model: Model) -> "tuple[pd.Series[float], pd.DataFrame]":
    """Return the variance inflation of a model's columns, and the correlations between them."""
    return performance.vif(model, work.data.fitting)
