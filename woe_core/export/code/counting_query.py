"""Writing the SQL query that counts a table for monitoring, so that its rows can stay where they are.

A part is something that rows are counted by: the score, its band, the grade, the decision, or a term of the
scorecard. Rows that get no score have a part to themselves. A place is the numbered class that a row falls in within
a part.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from woe_core.drift.layout import Layout, Outcome, Part
from woe_core.export.code.bin_lookup import BinLookup, ColumnTypes
from woe_core.export.code.card_variables import by_score, card_variables
from woe_core.export.code.expressions import Case, Computed, Expression, Phase, Read, Variable, call
from woe_core.export.code.model_variables import log_odds_variable
from woe_core.export.code.program import Program
from woe_core.export.code.sql import Query
from woe_core.formulas.tree import Column, Node, number
from woe_core.models.points import CurvePoints


@dataclass(frozen=True)
class CountedBy:
    """This names the columns that the query reads besides the scorecard's: any date and any weight.

    Without `outcomes`, the query does not read the target.
    """

    date: str | None = None
    weight: str | None = None
    outcomes: bool = True


def _read_variable(read: Read) -> Variable:
    return Variable(
        read, "date" if read.how == "date" else "number", f"{read.column}__{read.how}", Phase.READING
    )


def _month(column: str | None) -> Expression:
    """Return an expression for the month of a date column, as a number such as 202401, or 0 if there is no column."""
    if column is None:
        return 0
    day = Column(column, "date")
    inputs: dict[Node, Variable] = {day: _read_variable(Read(column, "date"))}
    return Computed(number("+", number("*", number("year", day), 100), number("month", day)), inputs)


def _counted_expressions(
    layout: Layout, lookup: BinLookup
) -> tuple[dict[int, Expression], dict[int, Expression], Variable]:
    """Return the expressions for a row's place by part, its points by part, and its probability.

    Only the score, and the terms that are curves, have points.
    """
    card = layout.table
    scored = card_variables(card, lookup, {})
    step, first, last = layout.score_grid
    multiple = Variable(
        call("floor", call("+", call("/", scored.score, step), 0.5)), "number", "score_in_steps", Phase.TOTALS
    )
    clipped = ((call("<", multiple, first), 0), (call("<", last, multiple), last - first))
    banded = scored.score
    if layout.banding_model:
        banded = log_odds_variable(layout.banding_model, scored.terms)
    bands = tuple((call("<", banded, cut), place) for place, cut in enumerate(layout.band_cuts))
    places: dict[int, Expression] = {
        Part.SCORE: Case(clipped, call("-", multiple, first)),
        Part.BAND: Case(bands, len(bands)) if bands else 0,
    }
    if grades := card.policy.grades:
        places[Part.GRADE] = by_score(card, scored.score, card.grade_limits.tolist(), range(len(grades)))
    if card.policy.cut_off is not None and card.refer_from is not None:
        places[Part.DECISION] = by_score(card, scored.score, (card.policy.cut_off, card.refer_from), range(3))
    points: dict[int, Expression] = {Part.SCORE: scored.score}
    for part, (term, term_points) in enumerate(
        zip(layout.terms, scored.points, strict=True), Part.FIRST_TERM
    ):
        places[part] = lookup.find(term.cells, term.slot_of_cell.tolist())
        if isinstance(term.part, CurvePoints):
            points[part] = term_points
    return places, points, scored.probability


def counting_query(layout: Layout, by: CountedBy, types: ColumnTypes, dialect: str, table: str) -> str:
    """Return the query, which makes one pass over `table`.

    Its result has a row for each month, part, place and outcome that occurs.
    """
    lookup = BinLookup(types)
    places, points, probability = _counted_expressions(layout, lookup)
    values: dict[str, Expression] = {
        "month": _month(by.date),
        "outcome": lookup.find(*layout.outcome_rule) if by.outcomes else int(Outcome.UNKNOWN),
        "weight": _read_variable(Read(by.weight, "number")) if by.weight else 1.0,
        "probability": probability,
        **{f"place_{part:d}": expression for part, expression in places.items()},
        **{f"points_{part:d}": expression for part, expression in points.items()},
    }
    outputs = [
        Variable(expression, "number", f"woe__{name}", Phase.DECISIONS, "What is counted", is_output=True)
        for name, expression in values.items()
    ]
    query = Query(Program(outputs), dialect)
    clause, tables = query.steps(query.table(table))

    def column(name: str) -> str:
        return query.sql.quoted(f"woe__{name}")

    def by_part(name: str, parts: Iterable[int]) -> list[str]:
        return [
            "    CASE woe__parts.part",
            *(f"      WHEN {part:d} THEN {column(f'{name}_{part:d}')}" for part in parts),
        ]

    score = column(f"points_{Part.SCORE:d}")
    lines = [
        *clause,
        f"SELECT '{layout.digest}' AS card, month_number AS {query.sql.quoted('period')}, part, place, outcome,",
        "  SUM(weight) AS row_count, SUM(weight * points) AS point_sum, SUM(weight * probability) AS probability_sum",
        "FROM (SELECT",
        f"    {column('month')} AS month_number, woe__parts.part, {column('outcome')} AS outcome,",
        f"    {column('weight')} AS weight, {column('probability')} AS probability,",
        *by_part("place", places),
        "    ELSE 0 END AS place,",
        *by_part("points", points),
        "    ELSE 0 END AS points",
        *tables,
        "CROSS JOIN (",
        " UNION ALL\n".join(f"  SELECT {part} AS part{query.dialect.without_table}" for part in layout.sizes),
        ") woe__parts",
        f"WHERE ({score} IS NULL AND woe__parts.part = {Part.UNSCORED:d})",
        f"  OR ({score} IS NOT NULL AND woe__parts.part > {Part.UNSCORED:d})",
        ") spread GROUP BY month_number, part, place, outcome",
    ]
    terms = {part: term.name for part, term in enumerate(layout.terms, Part.FIRST_TERM)}
    header = [
        f"Counts for monitoring, for {query.dialect.title}. Save the whole result, and give it to woe monitor.",
        "The result holds no rows of the table. A period is a month, such as 202401.",
        f"Outcomes: {', '.join(f'{outcome:d} {outcome.name.lower()}' for outcome in Outcome)}.",
        *(f"Part {part}: {terms.get(part) or Part(part).name.lower()}." for part in layout.sizes),
    ]
    return query.written(header, lines)
