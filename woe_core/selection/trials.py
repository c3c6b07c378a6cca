"""A cache of the fits that a selection tries, each of which can start from the coefficients of a similar fit.

A model is named by its *members*, one for each of its terms. A term's *place* is its position in the list of
candidates.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csc_array

from woe_core.data.dataset import Dataset
from woe_core.fitting.design import Design, TermColumns
from woe_core.fitting.maximum_likelihood import build_design
from woe_core.fitting.newton import Fit, dependent_columns
from woe_core.models.terms import Effect, Woe, dummy_term
from woe_core.selection.entry_bounds import one_hot
from woe_core.stats.counts import Floats

# A member is a candidate's place in the list, and whether its WOE is replaced by its dummies.
Member = tuple[int, bool]
Members = tuple[Member, ...]

_CERTAIN_LOG_ODDS = 15


@dataclass(frozen=True, eq=False)
class TrialFit:
    """A trial fit is what a selection keeps of one fitted model.

    `problem` says what is wrong with the fit, and is empty if nothing is. `coefficients` has each member's, as
    columns by equations. `is_regular` means that the fit had no trouble and no collinear column, before any
    smoothing, and `is_separated` that it then made the outcome of some rows certain.
    """

    deviance: float
    parameters: int
    problem: str
    intercepts: Floats
    coefficients: dict[Member, Floats]
    converged: bool
    is_regular: bool
    is_separated: bool


class Fitter:
    """A fitter fits models made of any of the candidate `effects` on one set of rows, and remembers each fit."""

    def __init__(self, data: Dataset, effects: Sequence[Effect]) -> None:
        self.effects = effects
        self._all = build_design(data, effects)
        self._results: dict[frozenset[Member], TrialFit] = {}
        self._latest: dict[Member, Floats] = {}
        self._suggested: dict[Member, tuple[Members, Floats]] = {}
        self._dummies: dict[int, TermColumns] = {}
        self._rows_in_bins: dict[int, csc_array] = {}
        # This holds the members of a separated model, and the fitter for the rows of which that is not certain.
        self._uncertain: tuple[frozenset[Member], Fitter] | None = None
        rows = self._all.counts.shape[1]
        self._shared = np.ones(rows), np.arange(rows + 1, dtype=np.int32)

    def block(self, member: Member) -> TermColumns:
        """Return a member's columns: those of its term, or of its dummies if it asks for them and the term is a WOE."""
        block = self._all.blocks[member[0]]
        if not member[1] or not isinstance(block.effect.term, Woe):
            return block
        if member[0] not in self._dummies:
            table = dummy_term(block.effect.term.binning).by_bin
            units = np.zeros(len(table)), np.ones(len(table))
            self._dummies[member[0]] = TermColumns(block.effect.as_dummies(), table, block.bins, *units)
        return self._dummies[member[0]]

    def rows_in_bins(self, place: int) -> csc_array:
        """Return a binned candidate's sparse matrix of bins by rows, which has a 1 in each row's bin."""
        block = self._all.blocks[place]
        assert block.bins is not None
        if place not in self._rows_in_bins:
            self._rows_in_bins[place] = one_hot(block.bins, block.table.shape[1], self._shared)
        return self._rows_in_bins[place]

    def suggest(self, members: Members, entering: Member, start: Floats) -> None:
        """Remember the coefficients from which to start the fit of the binary model of `members` and `entering`."""
        self._suggested[entering] = (*members, entering), start[:, None]

    def coefficients(self, members: Members) -> Floats:
        """Return the fitted coefficients of the model of these members, as columns by equations, the intercepts
        first.
        """
        fit = self.fit(members)
        return np.vstack([fit.intercepts, *(fit.coefficients[member] for member in members)])

    def design(self, members: Members) -> Design:
        """Return the design of the model of these members."""
        return replace(self._all, blocks=[self.block(member) for member in members])

    def fit(self, members: Members, near: TrialFit | None = None) -> TrialFit:
        """Return the fit of the model of these members, from the cache if it is there.

        `near` is the fit of a model much like this one, from which a new fit starts.
        """
        key = frozenset(members)
        if key not in self._results:
            design = self.design(members)
            start = self._starting_coefficients(design, members, near) if near else None
            fit = self._limit_under_separation(members, near) or design.fit(start)
            is_regular = not fit.trouble and not fit.aliased
            converged = fit.trouble != "no convergence"
            is_separated = fit.trouble == "separation"
            if is_separated and not (smoothed := design.smoothed(any_bin=True).fit(start)).trouble:
                # Zero cells alone caused the separation, so take the smoothed coefficients. Keep the unsmoothed
                # deviance, because its limit is still what the term can reach.
                fit = replace(smoothed, deviance=fit.deviance)
            elif not fit.coefficients.size:
                fit = design.fit(start)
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
                is_regular,
                is_separated,
            )
            if members and not fit.trouble:
                self._latest[members[-1]] = by_member[members[-1]]
        return self._results[key]

    def regular_for(self, members: Members) -> "Fitter | None":
        """Return a fitter in which this binary model is regular, and every larger one has its deviance; or None.

        For a regular model that is this fitter. A separated model is certain of some rows, and so is any model with
        more terms. Those rows add nothing to a deviance but make each fit crawl, so they are left out.
        """
        fit = self.fit(members)
        if fit.is_regular or not fit.is_separated or fit.problem:
            return self if fit.is_regular else None
        if not (self._uncertain and self._covers(members) and self._uncertain[1].fit(members).is_regular):
            self._uncertain = frozenset(members), self._on_uncertain_rows(members)
        return self._uncertain[1] if self._uncertain[1].fit(members).is_regular else None

    def _covers(self, members: Members) -> bool:
        return self._uncertain is not None and self._uncertain[0] <= set(members)

    def _on_uncertain_rows(self, members: Members) -> "Fitter":
        """Return a fitter without the rows that this model is certain of, or the columns that only tell those apart."""
        design = self.design(members)
        matrix = design.matrix()
        is_uncertain = np.abs(design.fit().coefficients[:, 0] @ matrix) < _CERTAIN_LOG_ODDS
        is_needed = ~np.isin(np.arange(len(matrix)), dependent_columns(matrix[:, is_uncertain]))
        other = copy(self)
        other._results, other._latest, other._suggested, other._uncertain = {}, {}, {}, None
        blocks = list(self._all.blocks)
        for (place, _), block, span in zip(members, design.blocks, design.spans, strict=True):
            blocks[place] = replace(block, table=block.table[is_needed[span]])
        other._all = replace(self._all, blocks=blocks, counts=self._all.counts * is_uncertain)
        return other

    def _limit_under_separation(self, members: Members, near: TrialFit | None) -> Fit | None:
        """Return a fit with only the deviance, if the model holds a separated one and is otherwise regular."""
        if not (self._uncertain and self._covers(members)):
            return None
        other = self._uncertain[1]
        is_near_covered = near is not None and self._covers(tuple(near.coefficients))
        limit = other.fit(members, other.fit(tuple(near.coefficients)) if near and is_near_covered else None)
        return Fit(np.zeros((0, 1)), limit.deviance, trouble="separation") if limit.is_regular else None

    def equations(self, members: Members) -> Floats:
        """Return the fitted log odds of the model of these members, as equations by rows."""
        return self.coefficients(members).T @ self.design(members).matrix()

    def _starting_coefficients(self, design: Design, members: Members, near: TrialFit) -> Floats:
        """Return the coefficients from which a fit starts: those suggested for it, or else those of earlier fits."""
        if members and (suggested := self._suggested.get(members[-1])) and suggested[0] == members:
            return suggested[1]
        start = np.zeros((len(design.owners) + 1, len(near.intercepts)))
        start[0] = near.intercepts
        for member, span in zip(members, design.spans, strict=True):
            term = self.effects[member[0]].term
            as_woe = (member[0], False)
            if member in near.coefficients:
                start[span] = near.coefficients[member]
            elif member[1] and as_woe in near.coefficients and isinstance(term, Woe):
                # The WOE model is a special case of the dummy model, so start the dummies at the effects that it
                # gives the bins.
                effects = term.binning.woe[dummy_term(term.binning).estimated] @ near.coefficients[as_woe]
                start[0] += effects[0]
                start[span] = effects[1:] - effects[0]
            elif member in self._latest and isinstance(term, Woe) and not member[1]:
                start[span] = self._latest[member]
        return start
