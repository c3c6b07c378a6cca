"""The report's tables about the card and the rejects."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from woe_core.analysis.card_results import CardResults
from woe_core.project.report_tables import ReportTable
from woe_core.project.results import TableMakers


def card_tables(card_results: CardResults) -> TableMakers[ReportTable]:
    """Return, by name, a function that makes each of the report's tables on the card and any inferred rejects."""
    card = card_results.card
    compared_with = card_results.project.use.compared_with
    observed_samples = card_results.work.data.samples
    tables: TableMakers[ReportTable] = {
        ReportTable.CUT_OFFS: lambda: _cut_off_table(card_results),
        ReportTable.SCORE_BANDS: lambda: _by_sample(card_results.samples, card_results.bands),
        ReportTable.HAND_PRICES: lambda: card_results.hand_points_gini_changes.reset_index(drop=True),
    }
    if card.cut_off is not None:
        tables[ReportTable.DECISIONS] = lambda: _by_sample(
            card_results.samples, lambda sample: card_results.scores[sample].by_decision(card)
        )
    if compared_with.score:
        tables[ReportTable.COMPARISON] = lambda: comparison_table(card_results)
        tables[ReportTable.SWAP_SET] = lambda: _by_sample(
            observed_samples, lambda sample: card_results.comparison(sample)[0].swap_set
        )
    if compared_with.group:
        tables[ReportTable.GROUPS] = lambda: card_results.acceptance_by_group()[0]
        tables[ReportTable.GROUP_ROWS] = lambda: pd.DataFrame(
            {"note": [card_results.acceptance_by_group()[1]]}
        )
    return tables | (_reject_tables(card_results) if card_results.work.data.is_inferring else {})


def _by_sample(samples: Iterable[str], make: Callable[[str], pd.DataFrame]) -> pd.DataFrame:
    return pd.concat({name: make(name) for name in samples}, names=["sample"])


def comparison_table(card_results: CardResults) -> pd.DataFrame:
    """Return the card's comparison with the score in use, with a row for each sample."""
    summaries = {name: card_results.comparison(name)[0].summary for name in card_results.work.data.samples}
    return pd.DataFrame(summaries).T.rename_axis("sample")


def _cut_off_table(card_results: CardResults) -> pd.DataFrame:
    """Return each sample's figures at the chosen cut-off and at the deciles of the training scores, with its PSI."""
    training = card_results.scores["training"]
    chosen = [] if card_results.card.cut_off is None else [card_results.card.cut_off]
    cut_offs = np.unique([*chosen, *(training.quantile(tenth / 10) for tenth in range(1, 10))])

    def table(sample: str) -> pd.DataFrame:
        scores = card_results.scores[sample]
        return scores.at_cut_offs(cut_offs, card_results.project.card.cut_off_rule.stakes).assign(
            psi=training.psi_of(scores)[0]
        )

    return _by_sample(card_results.samples, table)


def _reject_tables(card_results: CardResults) -> TableMakers[ReportTable]:
    uses_k = card_results.project.rows.assumption.uses_k
    return {
        ReportTable.REJECT_BANDS: lambda: card_results.inference.bands,
        ReportTable.REJECT_WARNINGS: lambda: pd.DataFrame({"note": card_results.inference_warnings}),
        ReportTable.SENSITIVITY: lambda: card_results.sensitivity()[0] if uses_k else None,
        ReportTable.POINTS_BY_K: lambda: card_results.sensitivity()[1] if uses_k else None,
        ReportTable.SELF_TEST: card_results.self_test,
    }
