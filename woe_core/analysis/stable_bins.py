"""This module says what it costs to require that the trend of the bins holds in every period."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from woe_core.analysis.caching import cached
from woe_core.analysis.workspace import Workspace
from woe_core.binning.binning import Binning
from woe_core.progress import Progress
from woe_core.project import reads
from woe_core.threads import map_on_threads

WITHOUT, WITH = "Without the requirement", "With it"


def drafts_compared(work: Workspace, predictor: str) -> dict[str, Binning]:
    """Return the bins that Bin all would draft for a predictor, first without the requirement and then with it."""
    relaxed = work.project.changed(goal=replace(work.project.bins.goal, stable_by=None))
    return {WITHOUT: Workspace(relaxed, work.cache).draft(predictor), WITH: work.draft(predictor)}


@cached(reads.ALL_BEST_BINS)
def cost_of_stability(
    work: Workspace, predictors: Sequence[str], progress: Progress | None = None
) -> pd.DataFrame:
    """Return the number of bins and the IV without the requirement and with it, added up over the predictors.

    The holdout and the out-of-time sample each add their IV under the training WOE.
    """

    def figures(predictor: str) -> pd.DataFrame:
        rows = {}
        for title, binning in drafts_compared(work, predictor).items():
            summaries = work.summaries_on_held(binning)
            held = {
                f"{sample}_iv": summaries.get(sample, {}).get("iv", 0.0) for sample in work.data.held_samples
            }
            rows[title] = {"bins": len(binning.figures.filled), "iv": binning.iv, **held}
        return pd.DataFrame(rows).T

    tables = map_on_threads(figures, predictors, progress)
    return pd.concat(tables).groupby(level=0, sort=False).sum().rename_axis("Bin all's draft")


def describe_cost(costs: pd.DataFrame) -> str:
    """Return a sentence on what the requirement changes, from the result of `cost_of_stability`."""
    change = costs.T[WITH] - costs.T[WITHOUT]
    if (change.abs() < 1e-12).all():
        return "The requirement changes nothing here, because the best bins already meet it."
    places = {"iv": "in training", "holdout_iv": "on the holdout", "out-of-time_iv": "out of time"}
    ivs = ", ".join(f"{change[column]:+z.4f} {place}" for column, place in places.items() if column in change)
    advice = (
        ""
        if "out-of-time_iv" in change
        else " Set an out-of-time sample on Upload to see the cost on later rows."
    )
    return f"With the requirement, the number of bins changes by {change['bins']:+z.0f}, and the IV by {ivs}.{advice}"
