"""The language-neutral program that applies binnings, a model and a scorecard, which each language then writes out.

A program is a graph of variables. Each is a named expression of the table's columns and of other variables, and
belongs to a phase, which is a section of the code.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import count

from woe_core.export.code.bin_lookup import BinLookup, ColumnTypes
from woe_core.export.code.card_variables import CardVariables, card_variables, decision_variables
from woe_core.export.code.expressions import Phase, Read, Variable, evaluation_steps, leaves
from woe_core.export.code.model_variables import BinVariables, probability_variables, term_variables
from woe_core.export.deliverable import Deliverable


@dataclass(frozen=True)
class Program:
    """A program is given by its output variables, from which all the others are reached.

    If it applies a scorecard, `card` holds that scorecard's variables.
    """

    outputs: list[Variable]
    card: CardVariables | None = None

    @cached_property
    def steps(self) -> dict[Variable, tuple[Phase, int]]:
        """Return every variable in an order in which they can be computed, each with its step.

        A step is a phase and a depth within it. A variable uses only those of earlier steps.
        """
        return evaluation_steps(self.outputs)

    @property
    def in_sections(self) -> dict[Phase, list[Variable]]:
        """Return the variables by phase, for a language that runs statements in turn.

        The phase of points is merged into that of bins, so that a predictor's bin, WOE and points stand together.
        """
        sections: dict[Phase, list[Variable]] = {}
        for variable, (phase, _) in sorted(self.steps.items(), key=lambda item: item[1][0]):
            sections.setdefault(Phase.BINS if phase is Phase.POINTS else phase, []).append(variable)
        headings = list(dict.fromkeys(variable.heading for variable in sections.get(Phase.BINS, [])))
        sections.get(Phase.BINS, []).sort(key=lambda variable: headings.index(variable.heading))
        return sections

    @cached_property
    def used_after_reading(self) -> set[Variable | Read]:
        """Return the variables and column reads that are used directly by any phase after the reading phase."""
        later = (variable for variable, (phase, _) in self.steps.items() if phase is not Phase.READING)
        return {leaf for variable in later for leaf in leaves(variable.value)}

    @property
    def reads(self) -> list[Read]:
        """Return every read of a column of the table. A column may be read more than once."""
        return [leaf for variable in self.steps for leaf in leaves(variable.value) if isinstance(leaf, Read)]

    @property
    def columns(self) -> list[str]:
        """Return the distinct names of the columns that the program reads."""
        return list(dict.fromkeys(read.column for read in self.reads))

    def names(
        self, fitted: Callable[[str, str], str], taken: Iterable[str] = (), outputs_too: bool = False
    ) -> dict[Variable, str]:
        """Return a name for each variable that differs from all others, even ignoring case.

        Args:
            fitted: makes a name that the language accepts, from the preferred name and a mark that tells it from
                others. The mark is "" at first, then "2", "3" and so on.
            taken: the names to avoid, such as those of the table's columns.
            outputs_too: whether the outputs may be renamed as well. Otherwise they keep their names as they are.
        """
        names = {} if outputs_too else {output: output.name for output in self.outputs}
        used = {name.casefold() for name in (*taken, *self.columns, *names.values())}
        for variable in (*self.outputs, *self.steps):
            if variable not in names:
                candidates = (
                    fitted(variable.name, "" if number == 1 else str(number)) for number in count(1)
                )
                names[variable] = next(name for name in candidates if name.casefold() not in used)
                used.add(names[variable].casefold())
        return names


def build_program(deliverable: Deliverable, types: ColumnTypes) -> Program:
    """Build the program that computes a deliverable's outputs from a table whose columns have these types."""
    lookup = BinLookup(types)
    card = deliverable.card
    bins = {
        binning.predictor: BinVariables.of(binning, lookup, deliverable.model, card)
        for binning in deliverable.binnings
    }
    outputs = [output for variables in bins.values() for output in (variables.number, *variables.woe)]
    if card:
        scoring = card_variables(card, lookup, bins, deliverable.probability_names[0], deliverable.score_name)
        decisions = decision_variables(card, scoring, deliverable)
        return Program([*outputs, scoring.probability, *scoring.points, scoring.score, *decisions], scoring)
    if model := deliverable.model:
        outputs += probability_variables(
            model, term_variables(model, lookup, bins), deliverable.probability_names
        )
    return Program(outputs)
