"""Applying binnings, models and scorecards to a Spark DataFrame, as native Spark SQL expressions."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from woe_core.binning.binning import Binning
from woe_core.data.engines.opening import is_spark_frame
from woe_core.data.engines.spark import spark_kinds
from woe_core.errors import WoeError
from woe_core.export.code.bin_lookup import ColumnTypes
from woe_core.export.code.program import build_program
from woe_core.export.deliverable import Deliverable
from woe_core.models.model import Model
from woe_core.models.scorecard import Scorecard
from woe_core.public import public
from woe_core.wording import listed


@public
def transform_spark(frame: Any, what: Binning | Iterable[Binning] | Model | Scorecard) -> Any:
    """Code or score a Spark DataFrame. No Python runs on the cluster.

    A value whose rule is an error fails the job that meets it.

    Args:
        frame: a DataFrame of Spark.
        what: binnings add bins and WOE, a model adds probabilities, and a scorecard adds points too, with
            any grade and decision.

    Returns:
        The DataFrame with those columns added.
    """
    # Loading sqlglot takes a fifth of a second.
    from woe_core.export.code.sql import Query
    from woe_core.export.code.sql_expressions import TABLE

    if not is_spark_frame(frame):
        raise WoeError(f"transform_spark takes a DataFrame of Spark, not {type(frame).__name__}.")
    kinds = spark_kinds(frame)
    deliverable = replace(_as_deliverable(what), taken=tuple(kinds))
    program = build_program(deliverable, spark_column_types(frame))
    if absent := [name for name in program.columns if name not in kinds]:
        raise WoeError(f"The table lacks the columns {listed(absent, 20)}. It has {listed(kinds, 12)}.")
    query = Query(program, "spark", deliverable.taken, raises=True)
    for stage in query.stages.values():
        frame = frame.alias(TABLE).selectExpr("*", *map(query.one_line, stage))
    return frame.selectExpr(*map(query.sql.quoted, (*kinds, *(output.name for output in program.outputs))))


def spark_column_types(frame: Any) -> ColumnTypes:
    """Return which columns of a Spark DataFrame have single precision, and which are not numeric."""
    kinds = spark_kinds(frame)
    single = tuple(name for name, kind in kinds.items() if kind == "single")
    return ColumnTypes(
        single, tuple(name for name, kind in kinds.items() if kind not in ("single", "number"))
    )


def _as_deliverable(what: object) -> Deliverable:
    if isinstance(what, Scorecard):
        return Deliverable((), what.model, what.points_table)
    if isinstance(what, Model):
        return Deliverable((), what)
    binnings = tuple(what) if isinstance(what, Iterable) else (what,)
    if not binnings or not all(isinstance(binning, Binning) for binning in binnings):
        raise WoeError("transform_spark applies binnings, a model or a scorecard.")
    return Deliverable(binnings)
