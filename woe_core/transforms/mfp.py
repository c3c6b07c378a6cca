"""Multivariable fractional polynomials (MFP): function selection for each predictor, adjusted for all the others.

A predictor's *form* is the line or curve that is chosen for it at present, or none if it is dropped. A *cycle*
chooses each predictor's form once. An *effect* is a model term with its name and its choice of slopes.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from woe_core.data.dataset import Dataset, rows_for_model
from woe_core.errors import WoeError, check_whole, warn
from woe_core.fitting.maximum_likelihood import build_design, fit_effects
from woe_core.models.curve import Shift, linear_term
from woe_core.models.model import Model
from woe_core.models.terms import Effect, TermLike, build_effects
from woe_core.pickling import PicklesFieldsOnly
from woe_core.progress import Progress
from woe_core.public import public, public_members
from woe_core.stats.association import chi_square_log_p
from woe_core.transforms.class_logits import empirical_logits
from woe_core.transforms.fsp import select_function
from woe_core.transforms.fsp_result import Transform
from woe_core.values.columns import as_name_list
from woe_core.wording import listed

MOST_CYCLES = 10

# A selector runs function selection for the named predictor, adjusted for the given effects.
Selector = Callable[[str, Sequence[Effect]], Transform]


@public_members("model transforms history converged")
@dataclass(frozen=True, eq=False, repr=False)
class Cycles(PicklesFieldsOnly):
    """This is the result of `mfp`. `transforms` has each numeric predictor's last result of `fsp`, by its name.

    `history` has a row for each cycle and predictor. `converged` tells whether the last cycle changed nothing.
    """

    transforms: dict[str, Transform]
    history: pd.DataFrame
    converged: bool
    effects: list[Effect]
    data: Dataset

    def __repr__(self) -> str:
        return (
            f"<MFP: {'; '.join(form.formula for form in self.transforms.values() if form.term) or 'nothing'}>"
        )

    @cached_property
    def model(self) -> Model:
        """Return the model fitted with the chosen forms, and with the other terms that were given."""
        return fit_effects(self.data, self.effects, smooth_any_bin=True)

    @property
    def warnings(self) -> list[str]:
        """Return a warning if the forms did not settle, and then each predictor's warnings."""
        cycles = self.history["cycle"].max()
        unsettled = self.history.query("cycle == @cycles and changed")["predictor"]
        notes = (
            []
            if self.converged
            else [f"After {cycles} cycles, the forms of {listed(unsettled)} still change."]
        )
        return [*notes, *(text for transform in self.transforms.values() for text in transform.warnings)]


@public
def mfp(
    data: Dataset,
    predictors: Iterable[TermLike] | None = None,
    *,
    alpha: float = 0.05,
    spike: Iterable[str] = (),
    shift: Shift = "to_one",
    max_cycles: int = MOST_CYCLES,
    progress: Progress | None = None,
) -> Cycles:
    """Run `fsp` on each numeric predictor in turn, given the others' present forms, until nothing changes.

    Args:
        data: the training rows, a `Dataset`.
        predictors: the names of numeric columns; by default, all. Any other term, as for `fit`, stays in as it is.
        alpha, shift: as for `fsp`.
        spike: the predictors with a spike at zero, as for `fsp`.
        max_cycles: the forms can oscillate, so the cycles stop after this many, with a warning.
        progress: called with the steps done and their number.

    Returns:
        A result with the `model`, each predictor's result in `transforms`, and the `history`.

    Example:
        >>> data = woe.Dataset(woe.read_table("loans.csv"), target="default", event=1)
        >>> result = woe.mfp(data, ["age", "income", "card_balance", "housing"], spike=["card_balance"])
        >>> result.transforms["age"].choice, result.converged
        ('fp2', True)
    """
    data = rows_for_model(data)
    if predictors is None:
        predictors = [name for name in data.predictors if data.roles[name].kind == "numeric"]
    given = (
        [predictors]
        if isinstance(predictors, str) or not isinstance(predictors, Iterable)
        else list(predictors)
    )
    names = list(
        dict.fromkeys(term for term in given if isinstance(term, str) and data.role(term).kind == "numeric")
    )
    spiked = as_name_list(spike)
    if unknown := [name for name in spiked if name not in names]:
        raise WoeError(f"{listed(unknown)} has a spike, but is not among the numeric predictors.")
    is_unequal = data.target.family.default_slopes == "unequal"
    lines = [
        Effect(name, linear_term(data, name, shift, spike=name in spiked)[0], is_unequal) for name in names
    ]
    fixed = build_effects(
        data, [term for term in given if not (isinstance(term, str) and term in names)], None
    )

    def select(name: str, others: Sequence[Effect]) -> Transform:
        return select_function(data, name, alpha, None, others, shift=shift, spike=name in spiked)

    result = run_cycles(data, lines, fixed, select, max_cycles, progress)
    warn(result.warnings)
    transforms = result.transforms.items()
    return replace(
        result,
        transforms={
            name: replace(transform, class_logits=empirical_logits(data, name))
            for name, transform in transforms
        },
    )


def _sorted_by_significance(data: Dataset, lines: Sequence[Effect], fixed: Sequence[Effect]) -> list[Effect]:
    """Return the lines, the most significant first, by the likelihood-ratio test of dropping each from the full
    model.
    """
    design = build_design(data, [*fixed, *lines])
    full = design.fit()

    def log_p(line: Effect) -> float:
        rest = replace(design, blocks=[block for block in design.blocks if block.effect is not line])
        fit = rest.fit()
        return chi_square_log_p(
            max(0, fit.deviance - full.deviance), design.parameters(full) - rest.parameters(fit)
        )

    return sorted(lines, key=log_p)


def run_cycles(
    data: Dataset,
    lines: Sequence[Effect],
    fixed: Sequence[Effect],
    select: Selector,
    max_cycles: int = MOST_CYCLES,
    progress: Progress | None = None,
) -> Cycles:
    """Choose each predictor's form in turn, given the others, until a whole cycle changes nothing.

    Args:
        data: the training rows.
        lines: the numeric predictors in the forms that they start with.
        fixed: the effects that stay in every model as they are.
        select: runs function selection for one predictor, adjusted for the effects that it is given.
        max_cycles: the most cycles to run.
        progress: called with the steps done and an estimate of their number.
    """
    check_whole("max_cycles", max_cycles, 1)
    if not lines:
        raise WoeError("There is no numeric predictor to transform.")
    lines = _sorted_by_significance(data, lines, fixed)
    forms: dict[str, Effect | None] = {line.name: line for line in lines}
    transforms: dict[str, Transform] = {}
    adjusted_for: dict[str, list[Effect]] = {}
    rows = []
    for cycle in range(1, max_cycles + 1):
        for place, line in enumerate(lines):
            name = line.name
            others = [*fixed, *(effect for other, effect in forms.items() if effect and other != name)]
            if adjusted_for.get(name) != others:
                transforms[name], adjusted_for[name] = select(name, others), others
            term = transforms[name].term
            form = replace(line, term=term) if term else None
            rows.append((cycle, name, transforms[name].choice, transforms[name].formula, form != forms[name]))
            forms[name] = form
            if progress:
                # Three cycles are usual.
                progress((cycle - 1) * len(lines) + place + 1, max(3, cycle + 1) * len(lines))
        if is_settled := not any(row[-1] for row in rows[-len(lines) :]):
            break
    history = pd.DataFrame(rows, columns=["cycle", "predictor", "choice", "formula", "changed"])
    return Cycles(transforms, history, is_settled, [*fixed, *filter(None, forms.values())], data)
