"""The decisions about a validation: its segments, its folds, and the answers to its findings."""

from dataclasses import replace

from woe_core.analysis.workspace import Workspace
from woe_core.evidence.validating import Validating
from woe_core.progress import Progress
from woe_core.project.project import Project
from woe_core.validation.comparison import assign_groups


def choose_segment(work: Workspace, column: str | None) -> Project:
    """Choose the column to split the validation by, or None. One that cannot group every sample is refused."""
    for data in work.data.samples.values() if column else ():
        assign_groups(data.sampled.frame, str(column))
    return work.project.changed(validation=replace(work.project.use.validation, segment=column))


def ask_for_folds(work: Workspace, folds: int | None, progress: Progress | None = None) -> Project:
    """Set the number of cross-validation folds, or None for none. The folds are run now, and again for each report."""
    if folds:
        Validating(work).cross_validation(folds, progress)
    return work.project.changed(validation=replace(work.project.use.validation, folds=folds))


def answer_findings(project: Project, keys: list[str], note: str) -> Project:
    """Close the findings that have these keys with a note. An empty note opens them again."""
    notes = {**project.use.finding_notes, **dict.fromkeys(keys, note.strip())}
    return project.changed(finding_notes={key: text for key, text in notes.items() if text})
