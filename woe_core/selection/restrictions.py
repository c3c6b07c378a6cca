"""Checks of the analyst's limits on a selected model: signs, correlation and the variance inflation factor (VIF).

The limit on p is checked by the selector. `coefficients` are the design's columns by equations, the intercept first.
"""

import numpy as np

from woe_core.fitting.design import Design
from woe_core.models.terms import Woe
from woe_core.selection.steps import Plan
from woe_core.stats.counts import Floats, weighted_correlations
from woe_core.stats.scoring.scores import variance_inflation
from woe_core.wording import listed


def wrong_signs(design: Design, coefficients: Floats) -> list[str]:
    """Return the names of a binary model's WOE terms whose riskier bins lower the risk."""
    pairs = zip(design.blocks, design.spans, strict=True)
    return [
        b.effect.name
        for b, span in pairs
        if isinstance(b.effect.term, Woe) and coefficients[span.start, 0] < 0
    ]


def objection(plan: Plan, design: Design, coefficients: Floats, is_entering: bool) -> str:
    """Return why the plan's limits do not allow the design's last term in the model, or "" if they do.

    A term that is entering must not spoil the other terms' signs or VIFs either. For correlation and VIF, each term
    counts as one column: its part of the log odds.
    """
    names = [block.effect.name for block in design.blocks]
    exempt = {*plan.forced, *plan.unguarded}
    wrong = [name for name in wrong_signs(design, coefficients) if name not in exempt]
    if plan.signs == "expected" and names[-1] in wrong:
        return "Its coefficient has the wrong sign."
    if plan.signs == "expected" and wrong and is_entering:
        return f"It would give {listed(wrong)} the wrong sign."
    if len(names) < 2 or (plan.max_correlation is None and plan.max_vif is None):
        return ""
    matrix = design.matrix()
    parts = np.array([coefficients[span].mean(axis=1) @ matrix[span] for span in design.spans])
    correlations = np.nan_to_num(weighted_correlations(parts, design.counts.sum(axis=0)))
    np.fill_diagonal(correlations, 1)
    nearest = int(np.abs(correlations[-1, :-1]).argmax())
    if (
        plan.max_correlation is not None
        and (correlation := abs(correlations[-1, nearest])) > plan.max_correlation
    ):
        return (
            f"Its correlation with {names[nearest]!r} is {correlation:.2f}, "
            f"over the limit of {plan.max_correlation:g}."
        )
    inflation = variance_inflation(correlations)
    worst = max((place for place, name in enumerate(names) if name not in exempt), key=inflation.__getitem__)
    worst = worst if is_entering else -1
    if plan.max_vif is not None and inflation[worst] > plan.max_vif:
        return f"With it, the VIF of {names[worst]!r} is {inflation[worst]:.2f}, over the limit of {plan.max_vif:g}."
    return ""
