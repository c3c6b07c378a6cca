"""The decisions about bins. Each returns the project that follows.

A pick is the binning chosen for a predictor, with the role and settings that it was made under. A draft is a pick
that was made in bulk and that nobody has confirmed. A pick is outdated when a later change to the rows, or to the
predictor's role, formula or settings, means that it no longer applies. The path is a predictor's collapse, with one
binning for each iteration.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from hashlib import sha256

from woe_core.analysis.workspace import Status, Workspace
from woe_core.binning.binning import Binning
from woe_core.binning.interactions import interact
from woe_core.binning.references import cell_references
from woe_core.binning.search.initial_bins import one_bin_per_cell
from woe_core.data.lookup.cells import plain_rules, raw_columns
from woe_core.errors import WoeError
from woe_core.progress import Progress
from woe_core.project.predictor_settings import Pick
from woe_core.project.project import Project
from woe_core.threads import map_on_threads
from woe_core.wording import listed


def note_on(project: Project, predictor: str) -> str:
    """Return the analyst's note on a predictor's bins, also while those are outdated."""
    return pick.binning.note if (pick := project.bins.picks.get(predictor)) else ""


def _make_pick(work: Workspace, binning: Binning, iteration: int | None = None, draft: bool = False) -> Pick:
    """Make a pick of these bins. Unless they bring a note of their own, they keep the predictor's."""
    name = binning.predictor
    binning = binning.with_note(binning.note or note_on(work.project, name))
    role = work.data.training.roles.get(name)
    settings = work.project.settings_of(name)
    note_for = _digest_if_note_is_stale(work, binning)
    least = None if iteration is None else work.project.least_size_of(name)
    return Pick(binning.shown_as(), role, settings, iteration, draft, note_for, least)


def with_drafts(work: Workspace, binnings: Iterable[Binning]) -> Project:
    """Return the project with these binnings as drafts. An interaction among them is added to the project."""
    picks = {
        binning.predictor: _make_pick(work, _with_earlier_note_and_rules(work, binning), draft=True)
        for binning in binnings
    }
    return _with_picks_and_interactions(work, picks)


def _with_picks_and_interactions(work: Workspace, picks: dict[str, Pick]) -> Project:
    """Return the project with these picks, none of them dropped. A pick of several columns becomes an interaction."""
    crossed = {
        name: one_bin_per_cell(name, work.data.training, pick.binning.cells, pick.binning.by_cell)
        for name, pick in picks.items()
        if len(pick.binning.cells.columns) > 1
    }
    project = work.project.changed(interactions={**work.project.bins.interactions, **crossed})
    return project.with_picks(picks).with_kept(dict.fromkeys(picks, True))


def _grouping_digest(binning: Binning) -> str:
    """Return a short hash of which values share a bin."""
    grouping = list(zip(cell_references(binning.cells), binning.bin_of, strict=True))
    return sha256(repr(grouping).encode()).hexdigest()[:16]


def _digest_if_note_is_stale(work: Workspace, binning: Binning) -> str:
    """Return the digest of the bins that the note was written for, or "" unless those differ from these bins."""
    earlier = work.project.bins.picks.get(binning.predictor)
    if earlier is None or not binning.note or binning.note != earlier.binning.note:
        return ""
    written_for = earlier.note_for or _grouping_digest(earlier.binning)
    return "" if written_for == _grouping_digest(binning) else written_for


def write_note(work: Workspace, seen: Binning, text: str) -> Project:
    """Write a note on the bins in force, which accepts them. An empty text removes the note.

    Args:
        work: the project.
        seen: the bins that the analyst had on screen. If others are in force by now, the note is marked so.
        text: the note.
    """
    name = seen.predictor
    if not text.strip() and name in work.project.bins.picks:
        pick = work.project.bins.picks[name]
    else:
        pick = accept(work, name).bins.picks[name]
    is_for_other_bins = text.strip() and _grouping_digest(seen) != _grouping_digest(pick.binning)
    noted = replace(
        pick,
        binning=pick.binning.with_note(text),
        note_for=_grouping_digest(seen) if is_for_other_bins else "",
    )
    return work.project.with_picks({name: noted})


def confirm_note(work: Workspace, predictor: str) -> Project:
    """Say that the note holds for the present bins too."""
    pick = work.project.bins.picks.get(predictor)
    return work.project.with_picks({predictor: replace(pick, note_for="")} if pick else {})


def bring_back(work: Workspace, pick: Pick) -> Project:
    """Take up hand-made bins that a later choice replaced, counted on the present rows. A newer note stays."""
    name = pick.binning.predictor
    still_current = Workspace(work.project.with_picks({name: pick}), work.cache).pick_status(name).binning
    binning = still_current or pick.binning.recount(work.data.training)
    restored = _make_pick(
        work, binning.with_note(note_on(work.project, name) or binning.note), draft=pick.draft
    )
    if restored.binning.note == pick.binning.note:
        restored = replace(restored, note_for=pick.note_for)
    return work.project.with_picks({name: restored})


def _with_earlier_note_and_rules(work: Workspace, binning: Binning) -> Binning:
    """Return new bins with the earlier pick's note and, for the same target, its rules for unseen and missing
    values, and any WOE that it had by hand for missing values and special codes.
    """
    if (earlier := work.project.bins.picks.get(binning.predictor)) is None:
        return binning
    binning = binning.with_note(earlier.binning.note)
    if earlier.binning.target != binning.target:
        return binning
    binning = replace(binning, on_missing=earlier.binning.on_missing, on_unseen=earlier.binning.on_unseen)
    return binning.with_hand_woe_of(earlier.binning)


def adopt(work: Workspace, binning: Binning, iteration: int | None = None) -> Project:
    """Make a binning its predictor's pick. `iteration` is its place on the collapse path, if it has one."""
    pick = _make_pick(work, _with_earlier_note_and_rules(work, binning), iteration)
    return work.project.with_picks({binning.predictor: pick})


def pick_iteration(work: Workspace, predictor: str, iteration: int) -> Project:
    """Choose the bins at one iteration of a predictor's collapse path."""
    return adopt(work, work.path(predictor).binning_at(iteration).checked(), iteration)


def adopt_draft(work: Workspace, predictor: str) -> Project:
    """Choose the bins that Bin all would draft for a predictor."""
    return adopt(work, work.draft(predictor))


def edit(work: Workspace, edited: Binning) -> Project:
    """Record an edit of the pick, or of the suggested iteration, which is what is shown while there is no pick."""
    name = edited.predictor
    iteration = work.iteration(name) if work.binning(name) else work.path(name).suggested
    return work.project.with_picks({name: _make_pick(work, edited, iteration)})


def revise(work: Workspace, revised: Binning) -> Project:
    """Change chosen bins as a setting demands. Unlike an edit, that leaves a draft a draft."""
    name = revised.predictor
    return work.project.with_picks(
        {name: _make_pick(work, revised, draft=work.project.bins.picks[name].draft)}
    )


def accept(work: Workspace, predictor: str) -> Project:
    """Confirm the bins that are shown."""
    binning = work.binning(predictor)
    return edit(work, binning) if binning else pick_iteration(work, predictor, work.path(predictor).suggested)


def accept_drafts(work: Workspace, predictors: Iterable[str]) -> Project:
    """Confirm the drafts among these predictors' bins. Bins that are outdated or accepted stay as they are."""
    picks = work.project.bins.picks
    drafts = [name for name in predictors if work.status(name) is Status.DRAFT]
    return work.project.with_picks({name: replace(picks[name], draft=False) for name in drafts})


def keep_outdated(work: Workspace, predictors: Iterable[str]) -> Project:
    """Keep the bins of outdated picks, counted again on the present rows. A draft stays a draft."""
    picks = {name: work.project.bins.picks[name] for name in predictors}
    return work.project.with_picks(
        {
            name: _make_pick(work, pick.binning.recount(work.data.training), draft=pick.draft)
            for name, pick in picks.items()
        }
    )


def set_population_rate(work: Workspace, rate: float | None) -> Project:
    """Set the population's event rate.

    No WOE depends on the rate, so current bins stay current, with their counts scaled.
    """
    later = Workspace(work.project.changed(population_rate=rate), work.cache)
    factors = later.data.training.counted.population_factors / work.data.training.counted.population_factors

    def scaled(binning: Binning) -> Binning:
        counts = tuple(map(tuple, (binning.by_cell * factors).tolist()))
        left_out = binning.missing_left_out and float(
            later.data.training.count(binning.cells)[binning.cells.missing].sum()
        )
        weights = later.data.training.evidence.row_weights
        return replace(binning, cell_counts=counts, row_weights=weights, missing_left_out=left_out)

    picks = {
        name: replace(pick, binning=scaled(pick.binning))
        for name, pick in work.project.bins.picks.items()
        if work.pick_status(name).binning and not work.pick_status(name).change
    }
    return later.project.with_picks(picks)


def unchosen(work: Workspace) -> list[str]:
    """Return the predictors for which the analyst has chosen nothing: those with no pick, or only a draft."""
    picks = work.project.bins.picks
    return [name for name in work.predictors if name not in picks or picks[name].draft]


def unbinned(work: Workspace) -> list[str]:
    """Return the predictors for which the analyst has chosen nothing, and which have no current draft either."""
    return [name for name in unchosen(work) if name not in work.binnings]


def accept_suggestions(work: Workspace, progress: Progress | None = None) -> Project:
    """Give each unbinned predictor the suggested iteration of its collapse path, as a draft."""

    def suggestion(name: str) -> Pick:
        path = work.path(name)
        return _make_pick(work, path.binning_at(path.suggested).checked(), path.suggested, draft=True)

    return _with_pick_for_each(work, unbinned(work), suggestion, progress)


def bin_all(work: Workspace, progress: Progress | None = None) -> Project:
    """Search for the best bins of each predictor that the analyst has chosen nothing for, and keep them as drafts."""
    work.data.training.count_ahead(work.project.bins.goal.classing(work.data.training))
    return _with_pick_for_each(
        work, unchosen(work), lambda name: _make_pick(work, work.draft(name), draft=True), progress
    )


def _with_pick_for_each(
    work: Workspace, names: list[str], make: Callable[[str], Pick], progress: Progress | None
) -> Project:
    return work.project.with_picks(dict(zip(names, map_on_threads(make, names, progress), strict=True)))


def cross(work: Workspace, first: str, second: str) -> Project:
    """Add an interaction of two binned predictors, or renew it from their present bins."""
    if unbinned := [name for name in (first, second) if name not in work.binnings]:
        raise WoeError(f"First bin {listed(unbinned)}.")
    crossed = interact(work.data.training, work.binnings[first], work.binnings[second]).shown_as()
    name = crossed.predictor
    if name in work.data.columns:
        raise WoeError(f"The table has a column named {name!r} already. Cross them the other way round.")
    project = work.project.without_interaction(name).with_kept({name: True})
    return project.changed(interactions={**project.bins.interactions, name: crossed})


def restore(work: Workspace, binnings: list[Binning]) -> Project:
    """Take the bins of a mapping, counted on the present rows. Its derived columns come with it."""
    derived = {
        rule.column: rule.formula.text
        for binning in binnings
        for rule in plain_rules(binning.cells)
        if rule.formula
        and rule.column not in work.data.columns
        and set(raw_columns([rule])) <= set(work.data.source.columns)
    }
    work = Workspace(work.project.changed(derived={**work.project.rows.derived, **derived}), work.cache)
    usable = [
        binning for binning in binnings if set(binning.cells.columns) <= set(work.data.training.predictors)
    ]
    if not usable:
        raise WoeError(
            f"The table has none of the mapping's predictors: {listed(b.predictor for b in binnings)}."
        )
    picks = {binning.predictor: _make_pick(work, binning.recount(work.data.training)) for binning in usable}
    return _with_picks_and_interactions(work, picks)
