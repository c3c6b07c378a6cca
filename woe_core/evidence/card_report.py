"""The report's tables about the card and the rejects."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from woe_core.analysis.card_results import Carding
from woe_core.project.results import TableMakers


def card_tables(carding: Carding) -> TableMakers:
    card = carding.card
    wanted = carding.project.compared_with
    known = carding.work.samples
    tables: TableMakers = {
        "cut-offs": lambda: _cut_offs(carding),
        "score bands": lambda: _by_sample(carding.samples, carding.bands),
        "hand prices": lambda: carding.hand_prices.reset_index(drop=True),
    }
    if card.cut_off is not None:
        tables["decisions"] = lambda: _by_sample(
            carding.samples, lambda own: carding.scores[own].by_decision(card)
        )
    if wanted.score:
        tables["comparison"] = lambda: comparison_table(carding)
        tables["swap set"] = lambda: _by_sample(known, lambda own: carding.comparison(own)[0].swap_set)
    if wanted.group:
        tables["groups"] = lambda: carding.groups()[0]
        tables["group rows"] = lambda: pd.DataFrame({"note": [carding.groups()[1]]})
    return tables | (_about_rejects(carding) if carding.work.is_inferring else {})


def _by_sample(samples: Iterable[str], make: Callable[[str], pd.DataFrame]) -> pd.DataFrame:
    return pd.concat({name: make(name) for name in samples}, names=["sample"])


def comparison_table(carding: Carding) -> pd.DataFrame:
    summaries = {name: carding.comparison(name)[0].summary for name in carding.work.samples}
    return pd.DataFrame(summaries).T.rename_axis("sample")


def _cut_offs(carding: Carding) -> pd.DataFrame:
    training = carding.scores["training"]
    chosen = [] if carding.card.cut_off is None else [carding.card.cut_off]
    cut_offs = np.unique([*chosen, *(training.quantile(tenth / 10) for tenth in range(1, 10))])

    def table(sample: str) -> pd.DataFrame:
        own = carding.scores[sample]
        return own.at_cut_offs(cut_offs, carding.project.cut_off_rule.stakes).assign(
            psi=training.psi_of(own)[0]
        )

    return _by_sample(carding.samples, table)


def _about_rejects(carding: Carding) -> TableMakers:
    uses_k = carding.project.assumption.uses_k
    return {
        "reject bands": lambda: carding.inference.bands,
        "reject warnings": lambda: pd.DataFrame({"note": carding.inference_warnings}),
        "sensitivity": lambda: carding.sensitivity()[0] if uses_k else None,
        "points by k": lambda: carding.sensitivity()[1] if uses_k else None,
        "self-test": carding.self_test,
    }
