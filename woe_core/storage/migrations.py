"""Reading what format 1 stored, so that it keeps its numbers under the rules that it was made with.

Every later writer states every field. So a field that is absent marks format 1, in a file and in a store alike.
"""

from typing import Any

_FORMAT_1_SETTINGS = {"preparation": {"zero_cells": "spread", "keep_thin": True}}


def upgrade(fields: dict[str, Any]) -> None:
    """Fill in, in place, the fields that format 1 lacked and whose default is not what it did.

    Args:
        fields: the JSON of a project, or of the part of one that a decision changed.
    """
    is_whole = "trail" in fields and "goal" in fields
    if is_whole:
        fields.setdefault("default_settings", _FORMAT_1_SETTINGS)
    picks = _values(fields.get("picks"))
    for settings in (*_values(fields.get("settings")), *(_part(pick, "settings") for pick in picks)):
        _part(settings, "preparation").setdefault("keep_thin", True)
    run = _part(fields, "run")
    for holdout in (_part(fields, "holdout"), _part(_part(run, "basis"), "holdout")):
        holdout.setdefault("by_row", holdout.get("way") != "random")
    # The guard was never on, so a model stands as it is until the analyst turns it on.
    for plan in (_part(fields, "plan"), _part(_part(run, "record"), "plan")):
        plan.setdefault("guard", False)


def _part(whole: Any, name: str) -> dict[str, Any]:
    """What is absent or damaged gives a dictionary of no consequence. Validation then names the damage."""
    found = whole.get(name) if isinstance(whole, dict) else None
    return found if isinstance(found, dict) else {}


def _values(mapping: Any) -> list[Any]:
    return list(mapping.values()) if isinstance(mapping, dict) else []
