"""The encoding of a project, or of a change to one, as validated JSON.

The names of the dataclasses' fields are the format: see docs/formats.md.
"""

import json
from collections.abc import Mapping
from functools import cache
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ConfigDict, TypeAdapter, create_model

from woe_core.project.audit import Event
from woe_core.project.changes import changed_parts
from woe_core.project.project import STORED_TYPES, Project
from woe_core.storage.migrations import upgrade

_STRICT = ConfigDict(extra="forbid", ser_json_inf_nan="constants")


@cache
def _change_schema() -> type[BaseModel]:
    """Return the pydantic model of a change, which may have any of a project's settings and other fields.

    In a mapping, null stands for the value that the key had before.
    """

    def optional(hint: Any) -> tuple[Any, None]:
        if get_origin(hint) is Mapping:
            value: Any = get_args(hint)[1]
            hint = dict[str, value | None]
        return hint, None

    fields: dict[str, Any] = {name: optional(hint) for name, hint in STORED_TYPES.items()}
    return create_model("Project", __config__=_STRICT, **fields)


def encode(before: Project, after: Project) -> str:
    """Return as JSON only what differs between two projects, so that a long history of a large one stays small."""
    parts = set(changed_parts(before, after))
    values = {name: after.value(name) for name in sorted({name for name, _ in parts})}
    for name, value in values.items():
        if isinstance(value, Mapping):
            values[name] = {key: item if (name, key) in parts else None for key, item in value.items()}
    return _change_schema().model_construct(**values).model_dump_json(include=set(values))


def encode_whole(project: Project) -> str:
    """Return a whole project as JSON. Defaults are written too, so that a later change of one cannot alter it."""
    return (
        _change_schema()
        .model_construct(**{name: project.value(name) for name in STORED_TYPES})
        .model_dump_json()
    )


def decode(before: Project, text: str) -> Project:
    """Return the project that results from applying a change in JSON to `before`.

    Raises:
        ValueError, KeyError: for text that `encode` or `encode_whole` did not write.
    """
    fields = json.loads(text)
    if isinstance(fields, dict):
        upgrade(fields, before.card.cut_off_rule)
    delta = _change_schema().model_validate_json(json.dumps(fields))
    values = {name: getattr(delta, name) for name in delta.model_fields_set}
    for name, value in values.items():
        if isinstance(value, dict):
            old = before.value(name)
            values[name] = {key: old[key] if item is None else item for key, item in value.items()}
    return before.changed(**values)


EVENTS = TypeAdapter(tuple[Event, ...])
