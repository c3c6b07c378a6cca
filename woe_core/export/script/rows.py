"""The lines that read a project's table, describe it, and set its samples apart."""

from collections.abc import Mapping
from typing import Any

from woe_core.data.columns.roles import Role
from woe_core.data.lookup.cells import MISSING_LABEL
from woe_core.errors import WoeError
from woe_core.export.script.calls import Code, call, literal
from woe_core.project.project import Project
from woe_core.project.row_settings import Sampling, TableSource
from woe_core.values.parsing import number_in

_READING = ("sheet", "encoding", "separator", "header_row", "footer_rows", "decimal", "day_first", "numeric")


def table_in(source: TableSource, variable: str) -> Code:
    """`variable` holds the table's path or name."""
    if source.location:
        return Code(
            variable if source.location.engine == "files" else f"SparkSession.active().table({variable})"
        )
    options = {name: getattr(source.reading, name) for name in _READING}
    worded = [name for name in source.reading.words if name in source.columns]
    options["numeric"] = [name for name in options["numeric"] if name not in worded]
    return call("woe.read_table", Code(variable), **options, text=[*source.reading.text, *worded])


def dataset_lines(project: Project, used: list[str]) -> list[str]:
    """`used` are the columns that have bins or a term."""
    assert project.source
    assert project.target
    target = project.target
    taken = (target.name, project.weight, *project.never_predictors)
    columns = [name for name in (*project.source.columns, *project.derived) if name not in taken]
    stated = {name: role for name, role in project.roles.items() if name in columns}
    any_set_aside = bool(project.never_predictors) or any(role.kind == "ignored" for role in stated.values())
    roles = {name: role for name, role in stated.items() if name in used or not any_set_aside}
    sampling = project.sampling if project.source.location and project.sampling != Sampling() else None
    dataset = call(
        "woe.Dataset",
        Code("table"),
        target=target.name,
        **({"event": target.event} if target.is_binary and not target.definition else target.arguments),
        weight=project.weight,
        weight_kind=None if project.weight_kind == "frequency" else project.weight_kind,
        population_rate=project.population_rate,
        derive=dict(project.derived),
        exclude={own.reason: own.condition for own in project.all_exclusions},
        **_role_options(roles),
        predictors=used if any_set_aside else None,
        sample_size=sampling and sampling.size,
        sample_seed=sampling and sampling.seed,
    )
    return [f"table = {table_in(project.source, 'TABLE')}", f"training = {dataset}", *_split_lines(project)]


def _role_options(roles: Mapping[str, Role]) -> dict[str, Any]:
    def codes(role: Role) -> list[object]:
        grouped = {code for _, own in role.special_groups for code in own}
        firsts = {own[0]: {name: own} for name, own in role.special_groups}
        # In the order of the codes, which is that of their bins.
        return [firsts.get(code, code) for code in role.special if code in firsts or code not in grouped]

    return {
        "special": {name: codes(role) for name, role in roles.items() if role.special},
        "numeric": [name for name, role in roles.items() if role.kind == "numeric"],
        "categorical": [name for name, role in roles.items() if role.kind == "unordered"],
        "ordered": {
            name: role.order for name, role in roles.items() if role.kind == "ordered" and role.order
        },
        "case_sensitive": [name for name, role in roles.items() if role.exact],
    }


def _split_lines(project: Project) -> list[str]:
    holdout = project.holdout
    date = project.date_column
    lines = []
    if date and project.out_of_time:
        lines.append(f"training, out_of_time = {call('training.split_at', date, project.out_of_time)}")
    if holdout.way == "random":
        if not holdout.by_row or holdout.draw.key:
            raise WoeError(
                "The holdout was drawn on an earlier extract or by an earlier release, which a script cannot repeat. "
                "Draw it again with another seed, or use the project file."
            )
        lines.append(f"training, holdout = {call('training.split', holdout.share, seed=holdout.seed)}")
    elif holdout.way == "column" and holdout.column and holdout.values:
        lines.append(f"training, holdout = {call('training.split_by', holdout.column, holdout.values)}")
    elif holdout.way == "date" and date and holdout.date:
        lines.append(f"training, holdout = {call('training.split_at', date, holdout.date)}")
    elif holdout.way == "file" and holdout.source:
        lines.append(
            f"# The holdout is in a second file: training.like(woe.read_table({literal(holdout.source.name)}))"
        )
    return lines


def rejects_in(project: Project) -> Code:
    rejects = project.rejects
    if rejects.source:
        return table_in(rejects.source, "REJECTS")
    column = f"table[{literal(rejects.column)}]"
    values = [own for own in rejects.values if own != MISSING_LABEL]
    numbers = list(map(number_in, values))
    tests = [
        f"{column}.isin({literal([*numbers, *values])})"
        if None not in numbers
        else f"{column}.astype(str).str.strip().str.lower().isin({literal([own.lower() for own in values])})",
        *([f"{column}.isna()"] if len(values) < len(rejects.values) else []),
    ]
    return Code(f"table[{' | '.join(tests)}]")
