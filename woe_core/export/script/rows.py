"""Writing the lines of a script that read a project's table, describe it as a dataset, and set its samples apart."""

from collections.abc import Mapping
from typing import Any

from woe_core.data.columns.roles import Role
from woe_core.data.lookup.cells import MISSING_LABEL
from woe_core.errors import WoeError
from woe_core.export.script.calls import Code, call, literal
from woe_core.project.project import Project
from woe_core.project.row_settings import Sampling, TableSource
from woe_core.values.parsing import parse_number

_READ_OPTIONS = (
    "sheet",
    "encoding",
    "separator",
    "header_row",
    "footer_rows",
    "decimal",
    "day_first",
    "numeric",
)


def table_expression(source: TableSource, variable: str) -> Code:
    """Return the expression that gives the table. `variable` is the script's variable that holds its path or name."""
    if source.location:
        return Code(
            variable if source.location.engine == "files" else f"SparkSession.active().table({variable})"
        )
    options = {name: getattr(source.reading, name) for name in _READ_OPTIONS}
    worded = [name for name in source.reading.words if name in source.columns]
    options["numeric"] = [name for name in options["numeric"] if name not in worded]
    return call("woe.read_table", Code(variable), **options, text=[*source.reading.text, *worded])


def dataset_lines(project: Project, used: list[str]) -> list[str]:
    """Return the lines that define `table`, `training` and any other samples.

    `used` names the columns that have bins or are in a model.
    """
    assert project.rows.source
    assert project.rows.target
    target = project.rows.target
    taken = (target.name, project.rows.weight, *project.never_predictors)
    columns = [name for name in (*project.rows.source.columns, *project.rows.derived) if name not in taken]
    stated = {name: role for name, role in project.rows.roles.items() if name in columns}
    any_set_aside = bool(project.never_predictors) or any(role.kind == "ignored" for role in stated.values())
    roles = {name: role for name, role in stated.items() if name in used or not any_set_aside}
    sampling = (
        project.rows.sampling
        if project.rows.source.location and project.rows.sampling != Sampling()
        else None
    )
    dataset = call(
        "woe.Dataset",
        Code("table"),
        target=target.name,
        **({"event": target.event} if target.is_binary and not target.definition else target.arguments),
        weight=project.rows.weight,
        weight_kind=None if project.rows.weight_kind == "frequency" else project.rows.weight_kind,
        population_rate=project.rows.population_rate,
        derive=dict(project.rows.derived),
        exclude={exclusion.reason: exclusion.condition for exclusion in project.all_exclusions},
        **_role_options(roles),
        predictors=used if any_set_aside else None,
        sample_size=sampling and sampling.size,
        sample_seed=sampling and sampling.seed,
    )
    return [
        f"table = {table_expression(project.rows.source, 'TABLE')}",
        f"training = {dataset}",
        *_split_lines(project),
    ]


def _role_options(roles: Mapping[str, Role]) -> dict[str, Any]:
    """Return the arguments of `woe.Dataset` that state the columns' kinds, special codes and case sensitivity."""

    def codes(role: Role) -> list[object]:
        grouped = {code for _, group in role.special_groups for code in group}
        firsts = {group[0]: {name: group} for name, group in role.special_groups}
        # Each group stands where its first code does, because the order of the codes is the order of their bins.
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
    """Return the lines that split any out-of-time sample and holdout off `training`."""
    holdout = project.rows.holdout
    date = project.rows.date_column
    lines = []
    if date and project.rows.out_of_time:
        lines.append(f"training, out_of_time = {call('training.split_at', date, project.rows.out_of_time)}")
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


def rejects_expression(project: Project) -> Code:
    """Return the expression that gives the rejected applications, from a table of their own or from rows of `table`."""
    rejects = project.rows.rejects
    if rejects.source:
        return table_expression(rejects.source, "REJECTS")
    column = f"table[{literal(rejects.column)}]"
    values = [value for value in rejects.values if value != MISSING_LABEL]
    numbers = list(map(parse_number, values))
    tests = [
        f"{column}.isin({literal([*numbers, *values])})"
        if None not in numbers
        else f"{column}.astype(str).str.strip().str.lower().isin({literal([value.lower() for value in values])})",
        *([f"{column}.isna()"] if len(values) < len(rejects.values) else []),
    ]
    return Code(f"table[{' | '.join(tests)}]")
