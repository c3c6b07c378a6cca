"""Binnings, a model and a card as variables, which each language then writes out."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import count

from woe_core.export.code.bin_lookup import BinLookup, ColumnTypes
from woe_core.export.code.card_variables import CardVariables, card_variables, decision_variables
from woe_core.export.code.expressions import Phase, Read, Variable, in_order, leaves
from woe_core.export.code.model_variables import BinVariables, probability_variables, term_variables
from woe_core.export.deliverable import Deliverable


@dataclass(frozen=True)
class Program:
    outputs: list[Variable]
    card: CardVariables | None = None

    @cached_property
    def steps(self) -> dict[Variable, tuple[Phase, int]]:
        """Every variable, in an order in which they can be worked out. Each uses only those of earlier steps."""
        return in_order(self.outputs)

    @property
    def in_sections(self) -> dict[Phase, list[Variable]]:
        """For a language that runs statements in turn, where a predictor's bin, WOE and points can stand together."""
        sections: dict[Phase, list[Variable]] = {}
        for variable, (phase, _) in sorted(self.steps.items(), key=lambda item: item[1][0]):
            sections.setdefault(Phase.BINS if phase is Phase.POINTS else phase, []).append(variable)
        headings = list(dict.fromkeys(own.heading for own in sections.get(Phase.BINS, [])))
        sections.get(Phase.BINS, []).sort(key=lambda own: headings.index(own.heading))
        return sections

    @cached_property
    def used_after_reading(self) -> set[Variable | Read]:
        later = (own for own, (phase, _) in self.steps.items() if phase is not Phase.READING)
        return {leaf for own in later for leaf in leaves(own.value)}

    @property
    def reads(self) -> list[Read]:
        return [leaf for variable in self.steps for leaf in leaves(variable.value) if isinstance(leaf, Read)]

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(read.column for read in self.reads))

    def names(
        self, fitted: Callable[[str, str], str], taken: Iterable[str] = (), outputs_too: bool = False
    ) -> dict[Variable, str]:
        """A name for each variable, that differs from all others whatever its case.

        Args:
            fitted: makes a name that the language takes, from the one wanted and a mark that tells it from others.
            taken: the names of the table's columns.
            outputs_too: their names may be changed as well.
        """
        names = {} if outputs_too else {own: own.name for own in self.outputs}
        used = {name.casefold() for name in (*taken, *self.columns, *names.values())}
        for variable in (*self.outputs, *self.steps):
            if variable not in names:
                tries = (fitted(variable.name, "" if number == 1 else str(number)) for number in count(1))
                names[variable] = next(name for name in tries if name.casefold() not in used)
                used.add(names[variable].casefold())
        return names


def program_of(deliverable: Deliverable, types: ColumnTypes) -> Program:
    lookup = BinLookup(types)
    card = deliverable.scorecard
    bins = {
        own.predictor: BinVariables.of(own, lookup, deliverable.model, card, is_output=True)
        for own in deliverable.binnings
    }
    outputs = [output for own in bins.values() for output in (own.number, *own.woe)]
    if card:
        found = card_variables(card, lookup, bins, deliverable.probability_names[0], deliverable.score_name)
        decisions = decision_variables(card, found, deliverable)
        return Program([*outputs, found.probability, *found.points, found.score, *decisions], found)
    if model := deliverable.model:
        outputs += probability_variables(
            model, term_variables(model, lookup, bins), deliverable.probability_names
        )
    return Program(outputs)
