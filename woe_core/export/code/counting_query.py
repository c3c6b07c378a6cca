"""The query that counts a table for monitoring, so that its rows can stay where they are."""

from collections.abc import Iterable
from dataclasses import dataclass

import sqlglot

from woe_core.export.code.bin_lookup import BinLookup, ColumnTypes
from woe_core.export.code.dialects import DIALECTS
from woe_core.export.code.expressions import Case, Computed, Expression, Read, Variable, call
from woe_core.export.code.program import Program, card_variables, place_among
from woe_core.export.code.sql import check_names, steps_of, written
from woe_core.export.deliverable import as_comment
from woe_core.formulas.tree import Column, Node, number
from woe_core.models.points import CurvePoints
from woe_core.validation.monitoring.layout import Layout, Outcome, Part


@dataclass(frozen=True)
class CountedBy:
    """The table's columns besides the card's. Without `outcomes`, the query does not read the target."""

    date: str | None = None
    weight: str | None = None
    outcomes: bool = True


def _month(column: str | None) -> Expression:
    if column is None:
        return 0
    day = Column(column, "date")
    inputs: dict[Node, Variable] = {day: Variable(Read(column, "date"), "date", column)}
    year = Variable(Computed(number("year", day), inputs), "number", "the year")
    month = Variable(Computed(number("month", day), inputs), "number", "the month")
    return call("+", call("*", year, 100), month)


def _places(
    layout: Layout, lookup: BinLookup
) -> tuple[dict[int, Expression], dict[int, Expression], Variable]:
    """For each part, a row's place and any points; and its probability."""
    card = layout.card
    own = card_variables(card, lookup)
    step, first, last = layout.score_grid
    multiple = Variable(
        call("floor", call("+", call("/", own.score, step), 0.5)), "number", "the score in steps"
    )
    clipped = ((call("<", multiple, first), 0), (call("<", last, multiple), last - first))
    banded = own.log_odds if layout.bands_are_of_log_odds else own.score
    bands = tuple((call("<", banded, cut), place) for place, cut in enumerate(layout.band_cuts))
    places: dict[int, Expression] = {
        Part.SCORE: Case(clipped, call("-", multiple, float(first))),
        Part.BAND: Case(bands, len(bands)) if bands else 0,
        Part.GRADE: place_among(card, own.score, card.grade_limits.tolist()),
    }
    if card.cut_off is not None and card.refer_from is not None:
        places[Part.DECISION] = place_among(card, own.score, (card.cut_off, card.refer_from))
    points: dict[int, Expression] = {Part.SCORE: own.score}
    for part, (term, line) in enumerate(zip(layout.terms, own.points, strict=True), Part.FIRST_TERM):
        places[part] = lookup.find(term.cells, term.slot_of_cell.tolist())
        if isinstance(term.part, CurvePoints):
            points[part] = line
    return (
        {int(part): place for part, place in places.items() if part in layout.sizes},
        points,
        own.probability,
    )


def counting_query(layout: Layout, by: CountedBy, storage: ColumnTypes, dialect: str, table: str) -> str:
    """One pass over `table`. Its result has a row for each month, part, place and outcome that occurs."""
    lookup = BinLookup(storage)
    places, points, probability = _places(layout, lookup)
    values: dict[str, Expression] = {
        "period": _month(by.date),
        "outcome": lookup.find(*layout.outcome_rule) if by.outcomes else int(Outcome.UNKNOWN),
        "weight": Read(by.weight, "number") if by.weight else 1.0,
        "probability": probability,
        **{f"place_{part}": own for part, own in places.items()},
        **{f"points_{part:d}": own for part, own in points.items()},
    }
    program = Program(
        [
            Variable(own, "whole" if name == "outcome" else "number", name, f"woe__{name}")
            for name, own in values.items()
        ]
    )
    check_names(program, (), DIALECTS[dialect])
    steps = steps_of(program, dialect, table)

    def by_part(name: str, parts: Iterable[int]) -> str:
        whens = "".join(f' WHEN p.part = {part:d} THEN t."woe__{name}_{part:d}"' for part in parts)
        return f"CASE{whens} ELSE 0 END"

    score = f't."woe__points_{Part.SCORE:d}"'
    dual = " FROM dual" if dialect == "oracle" else ""
    parts = " UNION ALL ".join(f"SELECT {part} AS part{dual}" for part in layout.sizes)
    spread = f"""
        SELECT t."woe__period" AS month_number, p.part, {by_part("place", places)} AS place,
            t."woe__outcome" AS outcome, t."woe__weight" AS weight, {by_part("points", points)} AS points,
            t."woe__probability" AS probability
        FROM {steps[-1][0]} AS t CROSS JOIN woe__parts AS p
        WHERE ({score} IS NULL AND p.part = {Part.UNSCORED:d}) OR ({score} IS NOT NULL AND p.part > {Part.UNSCORED:d})
    """
    counts = f"""
        SELECT '{layout.digest}' AS card, month_number AS "period", part, place, outcome, SUM(weight) AS row_count,
            SUM(weight * points) AS point_sum, SUM(weight * probability) AS probability_sum
        FROM ({spread}) AS spread GROUP BY month_number, part, place, outcome
    """
    names = {int(own): own.name.lower() for own in Part} | {
        part: own.name for part, own in enumerate(layout.terms, Part.FIRST_TERM)
    }
    header = [
        f"Counts for monitoring, for {DIALECTS[dialect].title}. Save the whole result, and give it to woe monitor.",
        "The result holds no rows of the table. A period is a month, such as 202401.",
        f"Outcomes: {', '.join(f'{own:d} {own.name.lower()}' for own in Outcome)}.",
        *(as_comment(f"Part {part}: {names[part]}.") for part in layout.sizes),
    ]
    return written(
        sqlglot.parse_one(counts, into=sqlglot.exp.Select),
        [*steps, ("woe__parts", sqlglot.parse_one(parts))],
        header,
        dialect,
    )
