"""The decisions about bins. Each gives the project that follows."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from hashlib import sha256

from woe_core.analysis.workspace import Workspace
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


def _pick(work: Workspace, binning: Binning, iteration: int | None = None, draft: bool = False) -> Pick:
    """Make a pick of these bins. Unless they bring a note of their own, they keep the predictor's."""
    name = binning.predictor
    binning = binning.with_note(binning.note or note_on(work.project, name))
    role = work.training.roles.get(name)
    settings = work.project.settings_of(name)
    return Pick(binning.shown_as(), role, settings, iteration, draft, _note_for(work, binning))


def with_drafts(work: Workspace, binnings: Iterable[Binning]) -> Project:
    """Bins that were made unseen. An interaction among them is added to the project."""
    picks = {own.predictor: _pick(work, _with_what_was_said(work, own), draft=True) for own in binnings}
    return _with_crossed(work, picks)


def _with_crossed(work: Workspace, picks: dict[str, Pick]) -> Project:
    crossed = {
        name: one_bin_per_cell(name, work.training, pick.binning.cells, pick.binning.by_cell)
        for name, pick in picks.items()
        if len(pick.binning.cells.columns) > 1
    }
    project = work.project.changed(interactions={**work.project.bins.interactions, **crossed})
    return project.with_picks(picks).with_kept(dict.fromkeys(picks, True))


def _digest(binning: Binning) -> str:
    grouping = list(zip(cell_references(binning.cells), binning.bin_of, strict=True))
    return sha256(repr(grouping).encode()).hexdigest()[:16]


def _note_for(work: Workspace, binning: Binning) -> str:
    earlier = work.project.bins.picks.get(binning.predictor)
    if earlier is None or not binning.note or binning.note != earlier.binning.note:
        return ""
    written_for = earlier.note_for or _digest(earlier.binning)
    return "" if written_for == _digest(binning) else written_for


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
    is_for_other_bins = text.strip() and _digest(seen) != _digest(pick.binning)
    noted = replace(
        pick, binning=pick.binning.with_note(text), note_for=_digest(seen) if is_for_other_bins else ""
    )
    return work.project.with_picks({name: noted})


def confirm_note(work: Workspace, predictor: str) -> Project:
    """Say that the note holds for the present bins too."""
    pick = work.project.bins.picks.get(predictor)
    return work.project.with_picks({predictor: replace(pick, note_for="")} if pick else {})


def bring_back(work: Workspace, pick: Pick) -> Project:
    """Take up hand-made bins that a later choice replaced, counted on the present rows. A newer note stays."""
    name = pick.binning.predictor
    standing = Workspace(work.project.with_picks({name: pick}), work.cache).pick_status(name).binning
    binning = standing or pick.binning.recount(work.training)
    brought = _pick(work, binning.with_note(note_on(work.project, name) or binning.note), draft=pick.draft)
    if brought.binning.note == pick.binning.note:
        brought = replace(brought, note_for=pick.note_for)
    return work.project.with_picks({name: brought})


def _with_what_was_said(work: Workspace, binning: Binning) -> Binning:
    """The note and the rules for unseen and missing outlast a new choice of bins."""
    if (earlier := work.project.bins.picks.get(binning.predictor)) is None:
        return binning
    binning = binning.with_note(earlier.binning.note)
    if earlier.binning.target != binning.target:
        return binning
    return replace(binning, on_missing=earlier.binning.on_missing, on_unseen=earlier.binning.on_unseen)


def adopt(work: Workspace, binning: Binning, iteration: int | None = None) -> Project:
    pick = _pick(work, _with_what_was_said(work, binning), iteration)
    return work.project.with_picks({binning.predictor: pick})


def pick_iteration(work: Workspace, predictor: str, iteration: int) -> Project:
    return adopt(work, work.path(predictor).binning_at(iteration).checked(), iteration)


def edit(work: Workspace, edited: Binning) -> Project:
    """An edit of the pick; or of the suggestion, which is what is shown while there is none."""
    name = edited.predictor
    iteration = work.iteration(name) if work.binning(name) else work.path(name).suggested
    return work.project.with_picks({name: _pick(work, edited, iteration)})


def revise(work: Workspace, revised: Binning) -> Project:
    """Change chosen bins as a setting demands. Unlike an edit, that leaves a draft a draft."""
    name = revised.predictor
    return work.project.with_picks({name: _pick(work, revised, draft=work.project.bins.picks[name].draft)})


def accept(work: Workspace, predictor: str) -> Project:
    """Confirm the bins that are shown."""
    binning = work.binning(predictor)
    return edit(work, binning) if binning else pick_iteration(work, predictor, work.path(predictor).suggested)


def keep_outdated(work: Workspace, predictors: Iterable[str]) -> Project:
    """Keep the bins of outdated picks, counted again on the present rows. A draft stays a draft."""
    picks = {name: work.project.bins.picks[name] for name in predictors}
    return work.project.with_picks(
        {
            name: _pick(work, pick.binning.recount(work.training), draft=pick.draft)
            for name, pick in picks.items()
        }
    )


def set_population_rate(work: Workspace, rate: float | None) -> Project:
    """No WOE depends on the rate, so the bins that stand go on standing, with their counts scaled."""
    later = Workspace(work.project.changed(population_rate=rate), work.cache)
    factors = later.training.population_factors / work.training.population_factors

    def scaled(binning: Binning) -> Binning:
        counts = tuple(map(tuple, (binning.by_cell * factors).tolist()))
        left_out = binning.missing_left_out and float(
            later.training.count(binning.cells)[binning.cells.missing].sum()
        )
        weights = later.training.evidence.row_weights
        return replace(binning, cell_counts=counts, row_weights=weights, missing_left_out=left_out)

    picks = {
        name: replace(pick, binning=scaled(pick.binning))
        for name, pick in work.project.bins.picks.items()
        if work.pick_status(name).binning and not work.pick_status(name).change
    }
    return later.project.with_picks(picks)


def unchosen(work: Workspace) -> list[str]:
    """The predictors for which the analyst has chosen nothing."""
    picks = work.project.bins.picks
    return [name for name in work.predictors if name not in picks or picks[name].draft]


def unbinned(work: Workspace) -> list[str]:
    return [name for name in unchosen(work) if name not in work.binnings]


def accept_suggestions(work: Workspace, progress: Progress | None = None) -> Project:
    def suggestion(name: str) -> Pick:
        path = work.path(name)
        return _pick(work, path.binning_at(path.suggested).checked(), path.suggested, draft=True)

    return _for_each(work, unbinned(work), suggestion, progress)


def bin_all(work: Workspace, progress: Progress | None = None) -> Project:
    work.training.count_ahead(work.project.bins.goal.classing(work.training))
    return _for_each(work, unchosen(work), lambda name: _pick(work, work.draft(name), draft=True), progress)


def _for_each(
    work: Workspace, names: list[str], make: Callable[[str], Pick], progress: Progress | None
) -> Project:
    return work.project.with_picks(dict(zip(names, map_on_threads(make, names, progress), strict=True)))


def cross(work: Workspace, first: str, second: str) -> Project:
    """Add an interaction of two binned predictors, or renew it from their present bins."""
    if unbinned := [name for name in (first, second) if name not in work.binnings]:
        raise WoeError(f"First bin {listed(unbinned)}.")
    crossed = interact(work.training, work.binnings[first], work.binnings[second]).shown_as()
    name = crossed.predictor
    if name in work.columns:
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
        and rule.column not in work.columns
        and set(raw_columns([rule])) <= set(work.source.columns)
    }
    work = Workspace(work.project.changed(derived={**work.project.rows.derived, **derived}), work.cache)
    usable = [binning for binning in binnings if set(binning.cells.columns) <= set(work.training.predictors)]
    if not usable:
        raise WoeError(
            f"The table has none of the mapping's predictors: {listed(b.predictor for b in binnings)}."
        )
    picks = {binning.predictor: _pick(work, binning.recount(work.training)) for binning in usable}
    return _with_crossed(work, picks)
