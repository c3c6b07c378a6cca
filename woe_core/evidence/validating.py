"""A project's validation: its samples side by side, its findings, and its cross-validation."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from woe_core.analysis.caching import cached
from woe_core.analysis.card_results import CardResults
from woe_core.analysis.modelling import Modelling
from woe_core.analysis.workspace import Workspace
from woe_core.errors import WoeError
from woe_core.evidence.repeating import Repeating
from woe_core.models.model import Model
from woe_core.models.scorecard import Scorecard
from woe_core.models.terms import Effect
from woe_core.progress import Progress
from woe_core.project import reads
from woe_core.project.model_settings import ModelRun
from woe_core.project.report_tables import ReportTable
from woe_core.project.results import TableMakers
from woe_core.validation.cross_validate import CrossValidation, cross_validate
from woe_core.validation.findings import Finding, collect_findings, findings_table
from woe_core.validation.validate import Validation
from woe_core.wording import listed


@dataclass(frozen=True, eq=False)
class Validating:
    """This works out the validation of a project's current model, on the project's samples."""

    work: Workspace

    @cached_property
    def run(self) -> ModelRun:
        """Return the current model with the record of its selection, or raise `WoeError` if there is none."""
        if (run := Modelling(self.work).run) is None:
            raise WoeError("There is no current model. Make one on the Model page.")
        return run

    @cached_property
    def subject(self) -> Scorecard | Model:
        """Return what is validated: the card for a binary target, and otherwise the model."""
        return CardResults(self.work).card if self.run.model.target.supports("card") else self.run.model

    @cached_property
    def samples(self) -> dict[str, Validation]:
        """Return the validation on each sample, by the sample's name."""
        return self._validate_samples(self.subject)

    @cached(reads.ROWS.plus("validation"), holds_rows=True)
    def _validate_samples(self, subject: Scorecard | Model) -> dict[str, Validation]:
        segment = self.work.project.use.validation.segment
        return {
            name: Validation(subject, data.sampled, segment, name)
            for name, data in self.work.data.samples.items()
        }

    @cached(reads.ROWS)
    def _findings_in_figures(self, subject: Scorecard | Model) -> list[Finding]:
        return list(collect_findings(subject, self.samples))

    @property
    def summary(self) -> pd.DataFrame:
        """Return the main figures, with a row for each sample."""
        return pd.DataFrame(
            {name: validation.summary for name, validation in self.samples.items()}
        ).T.rename_axis("sample")

    def by_sample(self, part: str) -> pd.DataFrame:
        """Return one table of every sample's validation, such as "bands", stacked by sample."""
        tables: dict[str, pd.DataFrame] = {
            name: getattr(validation, part) for name, validation in self.samples.items()
        }
        return pd.concat(tables, names=["sample"])

    @cached_property
    def findings(self) -> list[Finding]:
        """Return the findings in the figures, followed by those on how the model was made."""
        project = self.work.project
        findings = list(self._findings_in_figures(self.subject))
        if not self.work.data.held_samples and not project.use.validation.folds:
            text = "Nothing is held out or cross-validated, so every figure flatters the model."
            findings.append(Finding("process", "", "no holdout", text, "Upload"))
        terms = (effect.name for effect in self.run.model.effects if effect.term.form in ("WOE", "dummies"))
        if drafts := [name for name in terms if project.bins.picks[name].draft]:
            text = f"Nobody has confirmed the bins of {listed(drafts)}."
            findings.append(Finding("process", "", "drafts", text, "Review"))
        return findings

    @property
    def findings_table(self) -> pd.DataFrame:
        """Return the findings with their status and note, the open ones first. One that has been fixed is not
        listed.
        """
        table = findings_table(self.findings).drop(columns="kind")
        notes = [self.work.project.use.finding_notes.get(key, "") for key in table.index]
        table = table.assign(status=["closed" if note else "open" for note in notes], note=notes)
        return table.sort_values("status", ascending=False, kind="stable")

    @property
    def repeating(self) -> Repeating:
        """Return the procedure that repeats the binning and the selection in a fold."""
        return Repeating(self.work, self.run)

    def cross_validation(self, folds: int, progress: Progress | None = None) -> CrossValidation:
        """Return the figures of repeating the binning and the selection without each of this many folds."""
        # A fold repeats how the bins were chosen. A note on them makes no difference.
        ways = {
            name: (pick.draft, pick.iteration, pick.settings, pick.binning.method)
            for name, pick in self.work.project.bins.picks.items()
        }
        candidates = Modelling(self.work).candidates
        return self._run_folds(folds, self.run.model, candidates, ways, bool(self.run.record), progress)

    @cached(reads.FOLDS)
    def _run_folds(
        self,
        folds: int,
        model: Model,
        candidates: tuple[Effect, ...],
        ways: Mapping[str, object],
        was_selected: bool,
        progress: Progress | None,
    ) -> CrossValidation:
        """Cross-validate. The unused arguments are part of the cache key, because `self.repeating` depends on them."""
        return cross_validate(
            self.work.data.fitting, self.repeating, model=model, folds=folds, progress=progress
        )


def validation_tables(validating: Validating) -> TableMakers[ReportTable]:
    """Return, by name, a function that makes each validation table for the report and for `woe validate`."""
    settings = validating.work.project.use.validation
    tables: TableMakers[ReportTable] = {
        ReportTable.VALIDATION: lambda: validating.summary,
        ReportTable.VALIDATION_BANDS: lambda: validating.by_sample("bands"),
        ReportTable.FINDINGS: lambda: validating.findings_table,
        ReportTable.OUTCOMES: lambda: pd.DataFrame({"note": validating.samples["training"].outcomes}),
        ReportTable.SEGMENTS: lambda: validating.by_sample("segments") if settings.segment else None,
    }
    if folds := settings.folds:
        tables |= {
            ReportTable.CROSS_VALIDATION: lambda: validating.cross_validation(folds).summary.to_frame().T,
            ReportTable.SURVIVING_TERMS: lambda: validating.cross_validation(folds).terms,
            ReportTable.SURVIVING_CUTS: lambda: validating.cross_validation(folds).cuts,
            ReportTable.NOT_REPEATED: lambda: pd.DataFrame({"note": validating.repeating.not_repeated}),
        }
    return tables
