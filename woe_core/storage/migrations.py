"""Reading what earlier formats stored, so that it keeps its numbers under the rules that it was made with.

Every writer states every field that it knows. So a field that is absent marks an earlier format,
in a file and in a store alike.
"""

from dataclasses import asdict
from typing import Any

from woe_core.project.card_settings import CutOffRule

_FORMAT_1_SETTINGS = {"preparation": {"zero_cells": "spread", "keep_thin": True}}


def upgrade(fields: dict[str, Any], rule_before: CutOffRule) -> None:
    """Bring stored JSON to the present format, in place.

    Args:
        fields: the JSON of a project, or of the part of one that a decision changed.
        rule_before: the cut-off rule before that decision.
    """
    _fill_in_format_1(fields)
    _move_cut_off(fields, rule_before)


def _move_cut_off(fields: dict[str, Any], rule_before: CutOffRule) -> None:
    """Formats 1 and 2 kept a typed cut-off with the scaling, and a decision may have stored either of the two."""
    scaling = _part(fields, "scaling")
    if "cut_off" in scaling:
        fields.setdefault("cut_off_rule", asdict(rule_before))
        _part(fields, "cut_off_rule")["score"] = scaling.pop("cut_off")
    _part(fields, "cut_off_rule").setdefault("score", rule_before.score)


def _fill_in_format_1(fields: dict[str, Any]) -> None:
    """Fill in the fields that format 1 lacked, and whose default is not what it did."""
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
