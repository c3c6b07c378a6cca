"""`fsaa` and its result: the selection of terms by an AIC that charges a WOE column the d.f. that it really costs.

The *guard* is a test of a binned term that allows for the search which made its bins. The *limits* are the
analyst's, on signs, correlation, VIF and p.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from woe_core.data.dataset import Dataset, rows_for_model
from woe_core.display import Plotted
from woe_core.errors import check_whole, warn
from woe_core.fitting.maximum_likelihood import fit_effects
from woe_core.models.estimation import Signs
from woe_core.models.model import Model
from woe_core.models.terms import TermLike, build_effects, thin_value_notes
from woe_core.pickling import PicklesFieldsOnly
from woe_core.progress import Progress
from woe_core.public import public, public_members
from woe_core.selection.selector import fit_deferred_moves, select
from woe_core.selection.steps import Penalty, Plan, SearchDirection, SelectionLog
from woe_core.selection.trials import Fitter
from woe_core.stats.discoveries import DEFAULT_FDR
from woe_core.stats.families import Slopes
from woe_core.values.columns import as_name_list
from woe_core.wording import listed


@public_members("steps path model at kept_out plot")
@dataclass(frozen=True, eq=False, repr=False)
class Selection(Plotted, PicklesFieldsOnly):
    """A selection is the result of `fsaa`: the record of its steps, and the rows on which any step's model is
    fitted.
    """

    record: SelectionLog
    data: Dataset

    def __repr__(self) -> str:
        return f"<Selection of {listed(effect.name for effect in self.record.chosen(self.record.last_step))}>"

    @property
    def steps(self) -> pd.DataFrame:
        """Return a row for each candidate at each step. `t`, `k` and `tail` are the working behind a WOE term's d.f.

        The candidates that could not win are fitted only now, which takes longer than the selection did.
        """
        return self._finished.steps

    @cached_property
    def _finished(self) -> SelectionLog:
        """Return the record with the figures of the candidates that the selection did not need to fit."""
        return fit_deferred_moves(self.record, self.data.known)

    @property
    def path(self) -> pd.DataFrame:
        """Return a row for the start, and for each step that was made."""
        return self.record.path

    @property
    def kept_out(self) -> dict[str, str]:
        """Return the terms that the guard or a limit kept out against the criterion, each with the reason."""
        return self.record.kept_out

    @cached_property
    def model(self) -> Model:
        """Return the model after the last step."""
        return self.at(self.record.last_step)

    def at(self, step: int) -> Model:
        """Fit the model as it stood after a step.

        Args:
            step: as in the index of `path`. Step 0 is the model that the selection starts from.

        Returns:
            A fitted model.
        """
        return fit_effects(self.data, self.record.chosen(step), smooth_any_bin=True)


@public
def fsaa(
    data: Dataset,
    terms: Iterable[TermLike],
    *,
    alpha: float = 0.05,
    direction: SearchDirection = "forward",
    criterion: Penalty = "aic",
    forced: Iterable[str] = (),
    max_terms: int | None = None,
    slopes: Slopes | Mapping[str, Slopes] | None = None,
    guard: bool = True,
    unguarded: Iterable[str] = (),
    progress: Progress | None = None,
    signs: Signs = "any",
    max_correlation: float | None = None,
    max_vif: float | None = None,
    max_p: float | None = None,
    fdr: float | None = DEFAULT_FDR,
    dropped_as_weak: int = 0,
) -> Selection:
    """Select terms by `-2LL + 2 d.f.`, where a WOE term of L bins is charged from 1 to L-1 d.f.

    With more than two target levels, WOE terms are selected as dummies and then put back.

    Args:
        data: the training rows, a `Dataset`.
        terms, slopes: the candidates, as for `fit`.
        alpha: the level at which a WOE column counts as no worse than its dummies.
        direction: "forward", "backward" or "stepwise".
        criterion: "aic", or "bic", which replaces the 2 by ln N.
        forced: the names of terms that are in every model.
        max_terms: the most that the model may have, with the forced ones.
        guard: let bins that came from a search in only if their unmerged levels add to the model, and an interaction
            only if it adds to its parents. Without it, the criterion alone decides, as in the paper.
        unguarded: the names of terms that the guard and the limits let pass.
        signs: with "expected", no WOE term may have a negative coefficient.
        max_correlation, max_vif: limits between the terms, each taken as its part of the log odds.
        max_p: the most that a term's p may be when it enters; backward, in the end.
        fdr: the false discovery rate by which the guard allows for the number of candidates. With None, it tests each
            one as if it were alone.
        dropped_as_weak: how many more predictors you screened out for their weakness. They count as candidates too.
        progress: called with the steps done and their number.

    Returns:
        A selection, with the `model` and the `steps` that led to it.

    Example:
        >>> frame = woe.read_table("loans.csv")
        >>> data = woe.Dataset(frame, target="default", event=1)
        >>> selection = woe.fsaa(data, woe.autobin(data, preset="scorecard"))
        >>> "bureau_score" in selection.model.columns
        True
    """
    limits = signs, max_correlation, max_vif, max_p
    plan = Plan(
        direction,
        criterion,
        alpha,
        tuple(as_name_list(forced)),
        max_terms,
        guard,
        tuple(as_name_list(unguarded)),
        *limits,
        fdr,
    )
    check_whole("dropped_as_weak", dropped_as_weak, 0)
    data = rows_for_model(data)
    record = select(
        Fitter(data.known, build_effects(data, terms, slopes)),
        data.known,
        plan,
        progress,
        dropped_as_weak=dropped_as_weak,
    )
    selection = Selection(record, data)
    chosen = record.chosen(record.last_step)
    warn([*record.unfitted_warnings, *record.guard_warnings, *thin_value_notes(data, chosen)])
    if not chosen:
        warn(["No term was selected, so the model gives every row the same probability."])
    return selection
