"""A formula as a value: its text, and the raw columns that it reads."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from woe_core.errors import WoeError, no_such_column
from woe_core.formulas.inputs import Input
from woe_core.formulas.tree import Column, FormulaKind, Node, columns_in


@dataclass(frozen=True)
class Formula:
    """It stands alone: any derived column in `text` has been written out. It is checked whenever one is made."""

    text: str
    inputs: tuple[Input, ...] = field(default=(), compare=False)
    is_condition: bool = False

    def __post_init__(self) -> None:
        if not self.columns:
            raise WoeError(
                'The formula uses no column. A column\'s name goes in "double quotes", or in none.'
            )

    @property
    def tree(self) -> Node:
        return _tree(self.text, self.inputs, self.is_condition)

    @property
    def kind(self) -> FormulaKind:
        return self.tree.kind

    @property
    def columns(self) -> list[Column]:
        return columns_in(self.tree)


@lru_cache(maxsize=1024)
def _tree(text: str, inputs: tuple[Input, ...], is_condition: bool) -> Node:
    # Loading sqlglot would delay all work that has no formula.
    from woe_core.formulas.lowering import Lowering
    from woe_core.formulas.syntax import parsed

    by_name = {own.name: own for own in inputs}
    lowering = Lowering(text, lambda column: by_name[_name_of(text, column, by_name)])
    return lowering.whole(parsed(text), is_condition)


def _name_of(text: str, column: Any, names: Collection[str]) -> str:
    """As in SQL, the case of a name does not matter, unless two differ only in that."""
    from woe_core.formulas.syntax import fault, start_of

    name: str = ".".join(part.name for part in column.parts)
    if len(column.parts) > 1:
        raise fault(
            text, start_of(column), 'A formula cannot name a table. Put a name with a dot in "double quotes".'
        )
    alike = [name] if name in names else [other for other in names if other.casefold() == name.casefold()]
    if len(alike) != 1:
        raise fault(text, start_of(column), str(no_such_column(name, names)))
    return alike[0]


def formula_of(
    text: str,
    columns: Collection[str],
    describe: Callable[[str], Input],
    earlier: Mapping[str, Formula],
    is_condition: bool = False,
) -> Formula:
    """Check what the analyst wrote against a table.

    Args:
        text: a SQL expression.
        columns: the names of the table's own columns.
        describe: gives one of them as an input.
        earlier: the derived columns that it may use too.
        is_condition: whether it must be true or false.
    """
    from sqlglot import exp

    from woe_core.formulas.syntax import parsed

    known = dict.fromkeys((*columns, *earlier))
    used = [(own.this.meta, _name_of(text, own, known)) for own in parsed(text).find_all(exp.Column)]
    inputs = {name: describe(name) for _, name in used if name not in earlier}
    stand_ins = [
        Input(name, "text" if earlier[name].kind == "text" else "number")
        for _, name in used
        if name in earlier
    ]
    # As written first, so that a message points into the analyst's own text.
    written = Formula(text, (*inputs.values(), *stand_ins), is_condition)
    for place, name in sorted(used, key=lambda use: -use[0]["start"]):
        if name in earlier:
            text = f"{text[: place['start']]}({earlier[name].text}){text[place['end'] + 1 :]}"
            inputs |= {own.name: own for own in earlier[name].inputs}
    return Formula(text, tuple(inputs.values()), is_condition) if stand_ins else written


def quoted(name: str) -> str:
    """A column's name as it can be written in a formula."""
    from woe_core.formulas.syntax import parsed

    try:
        is_plain = name.isidentifier() and parsed(f"{name} = 1").this.key == "column"
    except (WoeError, AttributeError):
        is_plain = False
    return name if is_plain else '"' + name.replace('"', '""') + '"'
