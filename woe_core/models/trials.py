"""A cache of the fits that a selection tries, each from a warm start."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from woe_core.data.dataset import Dataset
from woe_core.models.design import Design, TermColumns
from woe_core.models.fitting import design_of
from woe_core.models.terms import Dummies, Effect, Woe, dummies_of
from woe_core.stats.counts import Floats

# A candidate's place in the list, and whether its WOE is replaced by its dummies.
Member = tuple[int, bool]
Members = tuple[Member, ...]


@dataclass(frozen=True, eq=False)
class TrialFit:
    deviance: float
    parameters: int
    problem: str
    intercepts: Floats
    coefficients: dict[Member, Floats]
    converged: bool


class Fitter:
    def __init__(self, data: Dataset, effects: Sequence[Effect]) -> None:
        self.effects = effects
        self._all = design_of(data, effects)
        self._results: dict[frozenset[Member], TrialFit] = {}
        self._latest: dict[Member, Floats] = {}

    def _block(self, member: Member) -> TermColumns:
        block = self._all.blocks[member[0]]
        if not member[1] or not isinstance(dummies := block.effect.as_dummies().term, Dummies):
            return block
        table = dummies.by_bin
        return TermColumns(
            block.effect.as_dummies(), table, block.bins, np.zeros(len(table)), np.ones(len(table))
        )

    def design(self, members: Members) -> Design:
        return replace(self._all, blocks=[self._block(member) for member in members])

    def fit(self, members: Members, near: TrialFit | None = None) -> TrialFit:
        """`near` is the fit of a model much like this one."""
        key = frozenset(members)
        if key not in self._results:
            design = self.design(members)
            fit = design.fit(self._start(design, members, near) if near else None)
            converged = fit.trouble != "no convergence"
            if fit.trouble == "separation" and not (smoothed := design.smoothed(any_bin=True).fit()).trouble:
                # Zero cells alone were the cause. The deviance's limit is still what the term can reach.
                fit = replace(smoothed, deviance=fit.deviance)
            by_member = {
                member: fit.coefficients[span] for member, span in zip(members, design.spans, strict=True)
            }
            self._results[key] = TrialFit(
                fit.deviance,
                design.parameters(fit),
                design.problem(fit),
                fit.coefficients[0],
                by_member,
                converged,
            )
            if members and not fit.trouble:
                self._latest[members[-1]] = by_member[members[-1]]
        return self._results[key]

    def equations(self, members: Members) -> Floats:
        """The fitted equations, by rows."""
        design = self.design(members)
        return self._start(design, members, self.fit(members)).T @ design.matrix()

    def _start(self, design: Design, members: Members, near: TrialFit) -> Floats:
        start = np.zeros((len(design.owners) + 1, len(near.intercepts)))
        start[0] = near.intercepts
        for member, span in zip(members, design.spans, strict=True):
            term = self.effects[member[0]].term
            as_woe = (member[0], False)
            if member in near.coefficients:
                start[span] = near.coefficients[member]
            elif member[1] and as_woe in near.coefficients and isinstance(term, Woe):
                # The WOE model is a point of the dummy model.
                effects = term.binning.woe[dummies_of(term.binning).estimated] @ near.coefficients[as_woe]
                start[0] += effects[0]
                start[span] = effects[1:] - effects[0]
            elif member in self._latest and isinstance(term, Woe) and not member[1]:
                start[span] = self._latest[member]
        return start
