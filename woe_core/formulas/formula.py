"""This module holds `Formula`: a checked SQL expression, with the raw (not derived) columns that it reads."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from woe_core.errors import WoeError, no_such_column
from woe_core.formulas.inputs import Input
from woe_core.formulas.tree import Column, FormulaKind, Node, distinct_columns


@dataclass(frozen=True)
class Formula:
    """A formula is a SQL expression that stands alone: any derived column in its text has been written out.

    It is checked whenever one is made.

    Args:
        text: the SQL expression.
        inputs: the columns that it reads, each with the type that it had in training.
        is_condition: whether it is true or false for each row, rather than giving a value.
    """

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
        """Return the formula as a tree of the simple operations that every engine can do."""
        return _build_tree(self.text, self.inputs, self.is_condition)

    @property
    def kind(self) -> FormulaKind:
        """Return what the formula gives: a number, text or a condition."""
        return self.tree.kind

    @property
    def columns(self) -> list[Column]:
        """Return the distinct column nodes of the tree. A column read both as a number and as text occurs twice."""
        return distinct_columns(self.tree)


@lru_cache(maxsize=1024)
def _build_tree(text: str, inputs: tuple[Input, ...], is_condition: bool) -> Node:
    # Loading sqlglot would delay all work that has no formula.
    from woe_core.formulas.lowering import Lowering
    from woe_core.formulas.syntax import parse_expression

    by_name = {source.name: source for source in inputs}
    lowering = Lowering(text, lambda column: by_name[_resolve_column_name(text, column, by_name)])
    return lowering.whole(parse_expression(text), is_condition)


def _resolve_column_name(text: str, column: Any, names: Collection[str]) -> str:
    """Return the one of `names` that sqlglot's `column` refers to, or raise an error that points into `text`.

    As in SQL, the case of a name does not matter, unless two names differ only in that.
    """
    from woe_core.formulas.syntax import fault, start_offset

    name: str = ".".join(part.name for part in column.parts)
    if len(column.parts) > 1:
        raise fault(
            text,
            start_offset(column),
            'A formula cannot name a table. Put a name with a dot in "double quotes".',
        )
    alike = [name] if name in names else [other for other in names if other.casefold() == name.casefold()]
    if len(alike) != 1:
        raise fault(text, start_offset(column), str(no_such_column(name, names)))
    return alike[0]


def build_formula(
    text: str,
    columns: Collection[str],
    describe: Callable[[str], Input],
    earlier: Mapping[str, Formula],
    is_condition: bool = False,
) -> Formula:
    """Check what the analyst wrote against a table, and return it with any derived columns written out.

    Args:
        text: a SQL expression.
        columns: the names of the table's raw columns.
        describe: given one of those names, returns the column's type as an `Input`.
        earlier: the derived columns that the expression may use too.
        is_condition: whether it must be true or false.
    """
    from sqlglot import exp

    from woe_core.formulas.syntax import parse_expression

    known = dict.fromkeys((*columns, *earlier))
    used = [
        (column.this.meta, _resolve_column_name(text, column, known))
        for column in parse_expression(text).find_all(exp.Column)
    ]
    inputs = {name: describe(name) for _, name in used if name not in earlier}
    stand_ins = [
        Input(name, "text" if earlier[name].kind == "text" else "number")
        for _, name in used
        if name in earlier
    ]
    # The text is first checked as it was written, so that an error message points at what the analyst typed.
    written = Formula(text, (*inputs.values(), *stand_ins), is_condition)
    for place, name in sorted(used, key=lambda use: -use[0]["start"]):
        if name in earlier:
            text = f"{text[: place['start']]}({earlier[name].text}){text[place['end'] + 1 :]}"
            inputs |= {source.name: source for source in earlier[name].inputs}
    return Formula(text, tuple(inputs.values()), is_condition) if stand_ins else written


def quote_column_name(name: str) -> str:
    """Return a column's name as it can be written in a formula: in double quotes, unless it needs none."""
    from woe_core.formulas.syntax import parse_expression

    try:
        is_plain = name.isidentifier() and parse_expression(f"{name} = 1").this.key == "column"
    except (WoeError, AttributeError):
        is_plain = False
    return name if is_plain else '"' + name.replace('"', '""') + '"'
