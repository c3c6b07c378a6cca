"""This module carries out the commands that the Collapse page's board sends.

Each command names its predictor. It names bins by the cells (levels or ranges of values) that they hold, and not by
their numbers. A path is the sequence of merges of a predictor's fine classes, and an iteration is one step on it.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

from woe_core.analysis.workspace import Workspace
from woe_core.binning.binning import Binning
from woe_core.binning.references import find_bin, find_cells
from woe_core.data.distribution import histogram
from woe_core.data.lookup.cells import Intervals
from woe_core.decisions import bin_decisions
from woe_core.errors import WoeError
from woe_core.ui.shell import session
from woe_core.ui.shell.session import decide
from woe_core.ui.widgets.component import digest
from woe_core.ui.widgets.predictor_switch import look_at_predictor
from woe_core.ui.widgets.text import shorten
from woe_core.values.parsing import number_text
from woe_core.values.typed_numbers import Span, typed_number, typed_numbers

# A WOE is seldom beyond this, which tells what a comma in a typed one means.
_USUAL_WOE = 10

Sent = Mapping[str, Any]
# An edit takes the bins in force, and returns its name for the audit trail and the bins that result.
Edit = Callable[[Binning], tuple[str, Binning]]


def path_id(work: Workspace, name: str) -> str:
    """Return an id for a predictor's path, since an iteration's number means something else on another path.

    Args:
        work: the project.
        name: the predictor.
    """
    project = work.project
    return digest(
        work.data.basis,
        work.data.roles.get(name),
        name,
        project.settings_of(name),
        project.least_size_of(name),
        project.bins.interactions.get(name),
    )


def draft_id(work: Workspace, name: str) -> str:
    """Return an id for the bins that Bin all would draft for a predictor.

    Args:
        work: the project.
        name: the predictor.
    """
    return digest(path_id(work, name), work.project.bins.goal)


def _workspace_if_same_path(name: str, seen_path_id: str) -> Workspace:
    """Return the workspace, or raise a `WoeError` if the predictor's path is no longer the one that was on screen."""
    work = session.workspace()
    if seen_path_id != path_id(work, name):
        raise WoeError(
            "The rows or the settings changed before this arrived, so it was not saved. Pick again."
        )
    return work


def pick(name: str, iteration: int, path: str) -> None:
    """Make the bins of one iteration of the path the predictor's bins.

    Args:
        name: the predictor.
        iteration: from 1.
        path: the `path_id` of the path that was on screen.
    """
    _workspace_if_same_path(name, path)
    decide(
        f"Pick iteration {iteration} of {name}",
        lambda work: bin_decisions.pick_iteration(work, name, iteration),
    )


def edit_bins(name: str, edit: Edit) -> None:
    """Edit the bins in force, and record what that did to IV and the x-statistic.

    Args:
        name: the predictor.
        edit: the change.
    """
    binning = session.workspace().bins_on_screen(name)
    what, edited = edit(binning)
    if edited == binning:
        return
    before = binning.statistics
    after = edited.checked().statistics
    figures_text = (
        f"IV {before['iv']:.4f} → {after['iv']:.4f}, x {before['x_stat']:.4f} → {after['x_stat']:.4f}"
    )
    is_same = (before["iv"], before["x_stat"]) == (after["iv"], after["x_stat"])
    decide(
        f"{what} of {name}" if is_same else f"{what} of {name}: {figures_text}",
        # Keep the project's present note, since another tab may have written one since these bins were read.
        lambda work: bin_decisions.edit(work, edited.with_note(bin_decisions.note_on(work.project, name))),
        is_edit=True,
    )


def _accept(name: str, sent: Sent) -> None:
    # The analyst meant to accept the bins with the preceding edits in them, so refuse if one was not saved.
    if session.was_held_back(sent.get("follows", ())):
        raise WoeError("They were not accepted, because your last edit of them was not saved.")
    if decide(f"Accept the bins of {name}", lambda work: bin_decisions.accept(work, name)) and sent["next"]:
        look_at_predictor(sent["next"])


def _adopt_best_bins(name: str, sent: Sent) -> None:
    frontier = _workspace_if_same_path(name, sent["path"]).frontier(name)
    best_bins = frontier.at(sent["iteration"])
    what = f"Adopt the {'best' if frontier.exact else 'best found'} {len(best_bins.figures.filled)} bins of {name}"
    decide(what, lambda work: bin_decisions.adopt(work, best_bins, sent["iteration"]))


def _adopt_draft(name: str, sent: Sent) -> None:
    if sent["draft"] != draft_id(session.workspace(), name):
        raise WoeError(
            "The rows or the limits changed before this arrived, so it was not saved. Choose again."
        )
    decide(f"Adopt Bin all's draft of {name}", lambda work: bin_decisions.adopt_draft(work, name))


def _bring_back_hand_made_bins(name: str, _sent: Sent) -> None:
    if earlier := session.history().replaced_hand_made(name):
        decide(
            f"Bring back the hand-made bins of {name}", lambda work: bin_decisions.bring_back(work, earlier)
        )


def _keep_outdated(name: str, _sent: Sent) -> None:
    if name in session.workspace().outdated:
        decide(f"Keep the earlier bins of {name}", lambda work: bin_decisions.keep_outdated(work, [name]))


def _write_note(name: str, sent: Sent) -> None:
    binning = session.workspace().bins_on_screen(name)
    decide(
        f"Write a note on the bins of {name}",
        lambda work: bin_decisions.write_note(work, binning, sent["text"]),
        is_edit=True,
    )


def _confirm_note(name: str, _sent: Sent) -> None:
    decide(f"Confirm the note on the bins of {name}", lambda work: bin_decisions.confirm_note(work, name))


def _merge_bins(binning: Binning, sent: Sent) -> tuple[str, Binning]:
    numbers = sorted({find_bin(binning.layout, cells) for cells in sent["bins"]})
    merged = binning.merge(*numbers) if len(numbers) > 1 else binning
    return f"Merge bins {', '.join(map(str, numbers))}", merged


def _move_cells(binning: Binning, sent: Sent) -> tuple[str, Binning]:
    cells = find_cells(binning.layout, sent["cells"])
    to = None if sent["to"] is None else find_bin(binning.layout, sent["to"])
    what = f"Move {shorten(binning.cells.label(cells))} to {f'bin {to}' if to else 'a new bin'}"
    moved = binning.move_cells(cells, to)
    return what, binning if moved.bin_of == binning.bin_of else moved


def _move_cut(binning: Binning, sent: Sent) -> tuple[str, Binning]:
    old = float(sent["from"])
    new = float(sent["to"])
    moved = binning.move_cut(old, new, data=session.workspace().data.training)
    return f"Move the cut at {number_text(old)} to {number_text(new)}", moved


def _add_cut(binning: Binning, sent: Sent) -> tuple[str, Binning]:
    cut = float(sent["at"])
    number = find_bin(binning.layout, [("range", cut, math.nextafter(cut, math.inf))])
    separated = (
        binning if cut in binning.cuts else binning.split(number, cut, data=session.workspace().data.training)
    )
    return f"Add a cut at {number_text(cut)}", separated


def _histogram_span(binning: Binning) -> Span:
    """Return the span of the predictor's histogram, which helps to tell what a comma in a typed cut means."""
    if not isinstance(binning.cells, Intervals):
        raise WoeError(f"{binning.predictor!r} has levels now, and so no cuts.")
    edges = histogram(session.workspace().data.training, binning.predictor).edges
    return edges[0], edges[-1]


def _split_bin(binning: Binning, sent: Sent) -> tuple[str, Binning]:
    cut = typed_number(sent["text"], _histogram_span(binning))
    separated = binning.split(
        find_bin(binning.layout, sent["bin"]), cut, data=session.workspace().data.training
    )
    return f"Add a cut at {number_text(cut)}", separated


def _type_cuts(binning: Binning, sent: Sent) -> tuple[str, Binning]:
    cuts = typed_numbers(sent["text"], _histogram_span(binning))
    training = session.workspace().data.training
    gone, new = set(binning.cuts) - set(cuts), set(cuts) - set(binning.cuts)
    # One cut that was retyped between its neighbours has moved, and its bins keep what was set for them.
    if len(gone) == len(new) == 1 and binning.cuts.index(min(gone)) == sorted(set(cuts)).index(min(new)):
        return "Type the cuts", binning.move_cut(min(gone), min(new), data=training)
    return "Type the cuts", binning.with_cuts(cuts, data=training)


def _name_bin(binning: Binning, sent: Sent) -> tuple[str, Binning]:
    number = find_bin(binning.layout, sent["bin"])
    return f"Name bin {number}", binning.with_name(number, sent["text"])


def _set_zero_woe(binning: Binning, sent: Sent) -> tuple[str, Binning]:
    number = find_bin(binning.layout, sent["bin"])
    what = "Set the WOE to 0" if sent["zero"] else "Restore the WOE"
    return f"{what} in bin {number}", binning.with_zero_woe(number, sent["zero"])


def set_woe(binning: Binning, sent: Sent) -> tuple[str, Binning]:
    """Set a bin's WOE by hand, or give it back its own. Return the edit's name and the bins that result.

    Args:
        binning: the bins in force.
        sent: the cells of the "bin", the "reason", and either the "text" of a WOE or what it is "like": "worst",
            "best" or the cells of another bin. It also has the "formula" of the WOE that was on screen.
    """
    number = find_bin(binning.layout, sent["bin"])
    like: Any = sent.get("like")
    if like is None and "text" not in sent:
        return f"Restore the WOE in bin {number}", binning.with_woe(number)
    values = None
    if like is None:
        if sent["formula"] != binning.convention.formula(binning.target):
            raise WoeError("The sign or the scale of WOE changed before this arrived. Enter it again.")
        span = (-_USUAL_WOE * binning.convention.scale, _USUAL_WOE * binning.convention.scale)
        if not (texts := sent["text"].replace(";", " ").replace(", ", " ").split()):
            raise WoeError("Type the WOE, or choose a bin to borrow it from.")
        values = [typed_number(text, span) for text in texts]
    elif not isinstance(like, str):
        like = find_bin(binning.layout, like)
    woe = values[0] if values and len(values) == 1 else values
    return f"Set the WOE by hand in bin {number}", binning.with_woe(
        number, woe, like=like, reason=sent["reason"]
    )


_DECISIONS: dict[str, Callable[[str, Sent], None]] = {
    "pick": lambda name, sent: pick(name, sent["iteration"], sent["path"]),
    "accept": _accept,
    "adopt": _adopt_best_bins,
    "draft": _adopt_draft,
    "bring back": _bring_back_hand_made_bins,
    "keep outdated": _keep_outdated,
    "note": _write_note,
    "confirm note": _confirm_note,
}
_EDITS = {
    "merge": _merge_bins,
    "move": _move_cells,
    "move cut": _move_cut,
    "add cut": _add_cut,
    "split": _split_bin,
    "type cuts": _type_cuts,
    "name": _name_bin,
    "set woe": set_woe,
    "zero woe": _set_zero_woe,
}


def handle_board_command(sent: Sent) -> None:
    """Carry out a command from the board or its toolbar.

    Args:
        sent: the "action", the "predictor", and what the action needs.
    """
    name = sent["predictor"]
    action = sent["action"]
    if name not in session.workspace().predictors:
        raise WoeError(f"{name!r} is no longer among the predictors.")
    if action in _DECISIONS:
        _DECISIONS[action](name, sent)
    else:
        edit_bins(name, lambda binning: _EDITS[action](binning, sent))
