"""This module works out the Review page's cards, one for each predictor. The browser draws, sorts and filters them."""

import math

from woe_core.analysis.caching import cached
from woe_core.analysis.workspace import Workspace
from woe_core.binning.binning import Binning
from woe_core.charts.bin_data import JsonRecord, series_names, shown_bins
from woe_core.charts.style import PALETTE
from woe_core.decisions.bin_decisions import accept_drafts
from woe_core.project import reads
from woe_core.ui.shell.session import decide
from woe_core.ui.widgets.component import control_id, mount
from woe_core.ui.widgets.predictor_switch import look_at_predictor
from woe_core.ui.widgets.waiting import progress_bar
from woe_core.wording import counted

_PLOTTED_BIN_FIELDS = ("number", "label", "share", "thin", "joined", "woe", "texts", "byHand")


@cached(reads.ROWS)
def _card_figures(work: Workspace, binning: Binning, copy_of: str | None) -> JsonRecord:
    """Return what a predictor's card shows. Its warnings depend on which kept predictor it is a copy of, if any."""
    held_ivs = ", ".join(
        f"{sample} {summary['iv']:.3f}" for sample, summary in work.summaries_on_held(binning).items()
    )
    on_holdout = f" ({held_ivs})" if held_ivs else ""
    return {
        "iv": binning.iv if math.isfinite(binning.iv) else None,
        "summary": f"IV {binning.iv:.3f}{on_holdout} · {counted(len(binning.figures.filled), 'bin')}",
        "bins": [
            {key: record.get(key) for key in _PLOTTED_BIN_FIELDS}
            for record in shown_bins(binning, work.data.held_samples)
        ],
        "cuts": binning.cuts if binning.layout.in_order else (),
        "warnings": work.warnings_on(binning),
    }


def _accept_drafts(names: list[str]) -> None:
    what = (
        f"the draft of {names[0]}" if len(names) == 1 else f"the drafts of {counted(len(names), 'predictor')}"
    )
    decide(f"Accept {what}", lambda work: accept_drafts(work, names))


def review_grid(work: Workspace) -> None:
    """Draw a card with each kept predictor's bins, or with the suggested bins if it has none yet.

    Args:
        work: the project.
    """
    cards = []
    labels = dict(work.data.source.labels)
    run = work.project.modelling.run
    in_model = {effect.term.predictor for effect in run.model.effects} if run else set()
    with progress_bar("Collapsing") as progress:
        for name in work.predictors:
            binning = work.bins_on_screen(name)
            figures = _card_figures(work, binning, work.duplicates.get(name))
            status = {"status": work.status(name), "origin": work.origin(name)}
            cards.append(
                figures
                | status
                | {"name": name, "label": labels.get(name, ""), "isInModel": name in in_model}
            )
            progress(len(cards), len(work.predictors))
    data = {
        "control": control_id(lambda name: look_at_predictor(name, "Collapse"), "open on Collapse"),
        "accept": control_id(_accept_drafts, "accept drafts"),
        "hasModel": run is not None,
        "cards": cards,
        "series": series_names(work.data.target, by_rate=False),
        "colours": PALETTE,
    }
    mount("review", "review", data)
