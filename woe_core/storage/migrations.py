"""Migrations of what earlier formats stored, so that a project keeps its numbers and the rules it was made with.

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
    _fill_in_format_2(fields)
    _move_cut_off(fields, rule_before)


def _move_cut_off(fields: dict[str, Any], rule_before: CutOffRule) -> None:
    """Move a typed cut-off from the scaling, where formats 1 and 2 kept it, into the cut-off rule.

    A stored decision may have only the scaling or only the rule, so what it lacks is taken from `rule_before`.
    """
    scaling = _nested_dict(fields, "scaling")
    if "cut_off" in scaling:
        fields.setdefault("cut_off_rule", asdict(rule_before))
        _nested_dict(fields, "cut_off_rule")["score"] = scaling.pop("cut_off")
    _nested_dict(fields, "cut_off_rule").setdefault("score", rule_before.score)


def _fill_in_format_1(fields: dict[str, Any]) -> None:
    """Fill in the fields that format 1 lacked, and whose default is not what it did."""
    is_whole_project = "trail" in fields and "goal" in fields
    if is_whole_project:
        fields.setdefault("default_settings", _FORMAT_1_SETTINGS)
    picks = _values_if_dict(fields.get("picks"))
    for settings in (
        *_values_if_dict(fields.get("settings")),
        *(_nested_dict(pick, "settings") for pick in picks),
    ):
        _nested_dict(settings, "preparation").setdefault("keep_thin", True)
    run = _nested_dict(fields, "run")
    for holdout in (_nested_dict(fields, "holdout"), _nested_dict(_nested_dict(run, "basis"), "holdout")):
        holdout.setdefault("by_row", holdout.get("way") != "random")
    # Format 1 had no guard in its selection, so the guard stays off and the model is unchanged until the analyst
    # turns it on.
    for plan in (_nested_dict(fields, "plan"), _nested_dict(_nested_dict(run, "record"), "plan")):
        plan.setdefault("guard", False)


def _fill_in_format_2(fields: dict[str, Any]) -> None:
    """Keep the guard of format 2, which made no allowance for the number of candidates, until the analyst sets one."""
    kept_runs = (_nested_dict(kept, "run") for kept in _values_if_dict(fields.get("models")))
    for parent in (
        fields,
        *(_nested_dict(run, "record") for run in (_nested_dict(fields, "run"), *kept_runs)),
    ):
        _nested_dict(parent, "plan").setdefault("fdr", None)


def _nested_dict(parent: Any, name: str) -> dict[str, Any]:
    """Return the dictionary that `parent` has under `name`, or a throwaway one if it is absent or damaged.

    Validation names any damage later.
    """
    child = parent.get(name) if isinstance(parent, dict) else None
    return child if isinstance(child, dict) else {}


def _values_if_dict(mapping: Any) -> list[Any]:
    return list(mapping.values()) if isinstance(mapping, dict) else []
