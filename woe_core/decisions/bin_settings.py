"""Changing how a predictor is collapsed, and what that does to the bins that it has.

The path is the predictor's collapse, with one binning for each iteration. A cell is the smallest unit that bins are
made of: a fine class, a level, a special code or the missing values.
"""

from dataclasses import replace

import numpy as np

from woe_core.analysis.workspace import Workspace
from woe_core.binning.binning import Binning
from woe_core.binning.pooling import with_tiny_bins_neutral
from woe_core.binning.search.initial_bins import Missing, without_missing
from woe_core.decisions import bin_decisions
from woe_core.project.predictor_settings import Pick, Settings
from woe_core.project.project import Project


def follows_path(work: Workspace, predictor: str) -> bool:
    """Return whether the bins on screen are an iteration of the path, and so change with every setting.

    Args:
        work: the project.
        predictor: its name.
    """
    binning = work.binning(predictor)
    return binning is None or binning.method == "collapse"


def has_missing_or_special(work: Workspace, predictor: str) -> bool:
    """Return whether any training row has a missing value or a special code.

    Args:
        work: the project.
        predictor: its name.
    """
    cells = work.bins_on_screen(predictor).cells
    return bool(work.data.training.count(cells)[cells.regular :].any())


def change_settings(work: Workspace, predictor: str, settings: Settings) -> Project:
    """Give a predictor other settings. Bins that do not follow the path take the new rules that apply to any bins.

    Those are the rules for missing rows and for zero cells. The other settings only shape a search.

    Args:
        work: the project.
        predictor: its name.
        settings: all of its new settings.
    """
    project = work.project.with_settings(predictor, settings)
    # Settings under which there is no path are refused.
    Workspace(project, work.cache).path(predictor)
    binning = work.pick_status(predictor).binning
    if binning is None or follows_path(work, predictor):
        return project
    old, new = work.project.settings_of(predictor).preparation, settings.preparation
    pick = project.bins.picks[predictor]
    changed = binning
    if new.zero_cells != old.zero_cells:
        changed = replace(changed, zero_cells=new.zero_cells)
    if new.missing != old.missing:
        changed = _with_missing_rule(work, replace(pick, binning=changed, settings=settings), new.missing)
    if changed == binning:
        return project
    return bin_decisions.revise(Workspace(project, work.cache), changed.checked())


def use_procedure_for_all(work: Workspace, for_scorecard: bool) -> Project:
    """Collapse every predictor for a scorecard, or as in the papers. One that already is keeps its fine classing.

    Args:
        work: the project.
        for_scorecard: which of the two.
    """

    def switched(settings: Settings) -> Settings:
        is_same = settings.for_scorecard == for_scorecard
        return settings if is_same else settings.with_procedure(for_scorecard, work.data.source.rows)

    bins = work.project.bins
    by_predictor = {name: switched(settings) for name, settings in bins.settings.items()}
    return work.project.changed(default_settings=switched(bins.default_settings), settings=by_predictor)


def _with_missing_rule(work: Workspace, pick: Pick, rule: Missing) -> Binning:
    """Return the pick's bins with missing rows dropped, left free to join a bin, or set apart with the special
    codes.
    """
    binning = pick.binning
    if rule == "drop":
        return without_missing(_set_apart(pick, [binning.cells.missing]))
    if binning.drops_missing:
        counts = work.data.training.count(binning.cells)
        changes = {"drops_missing": False, "missing_left_out": None, "remarks": ()}
        binning = binning.regrouped(binning.bin_of, binning.cells, counts, **changes)
        binning = binning if pick.settings.preparation.keep_thin else with_tiny_bins_neutral(binning)
    if rule == "join":
        return binning
    rows = binning.by_cell.sum(axis=1)
    cells = [cell for cell in range(binning.cells.regular, binning.cells.missing + 1) if rows[cell]]
    return _set_apart(replace(pick, binning=binning), cells)


def _set_apart(pick: Pick, cells: list[int]) -> Binning:
    """Give each of these missing or special cells a bin of its own. Codes of one declared group stay together."""
    binning = pick.binning
    declared = pick.role.special_groups if pick.role else ()
    cell_of_code = {code: cell for cell, code in enumerate(binning.cells.special, binning.cells.regular)}
    group_of = {cell_of_code.get(code): name for name, codes in declared for code in codes}
    together: dict[object, list[int]] = {}
    for cell in cells:
        together.setdefault(group_of.get(cell, cell), []).append(cell)
    bins = np.array(binning.bin_of)
    for number, members in enumerate(together.values(), len(binning.counts)):
        if binning.members[bins[members[0]]] != members:
            bins[members] = number
    return binning.regrouped(bins)
