"""Projects as validated JSON. The names of the dataclasses' fields are the format: see docs/formats.md."""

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
def _delta() -> type[BaseModel]:
    """Any of a project's fields. In a mapping, null stands for the value that the key had before."""

    def optional(hint: Any) -> tuple[Any, None]:
        if get_origin(hint) is Mapping:
            value: Any = get_args(hint)[1]
            hint = dict[str, value | None]
        return hint, None

    fields: dict[str, Any] = {name: optional(hint) for name, hint in STORED_TYPES.items()}
    return create_model("Project", __config__=_STRICT, **fields)


def encode(before: Project, after: Project) -> str:
    """Only what changed, so that a long history of a large project stays small."""
    parts = set(changed_parts(before, after))
    values = {name: after.value(name) for name in sorted({name for name, _ in parts})}
    for name, value in values.items():
        if isinstance(value, Mapping):
            values[name] = {key: own if (name, key) in parts else None for key, own in value.items()}
    return _delta().model_construct(**values).model_dump_json(include=set(values))


def encode_whole(project: Project) -> str:
    """Defaults too, so that a later change of a default cannot change what was saved."""
    return _delta().model_construct(**{name: project.value(name) for name in STORED_TYPES}).model_dump_json()


def decode(before: Project, text: str) -> Project:
    """Raises ValueError or KeyError for text that `encode` did not write."""
    fields = json.loads(text)
    if isinstance(fields, dict):
        upgrade(fields, before.card.cut_off_rule)
    delta = _delta().model_validate_json(json.dumps(fields))
    values = {name: getattr(delta, name) for name in delta.model_fields_set}
    for name, value in values.items():
        if isinstance(value, dict):
            old = before.value(name)
            values[name] = {key: old[key] if own is None else own for key, own in value.items()}
    return before.changed(**values)


EVENTS = TypeAdapter(tuple[Event, ...])
