"""The report's sections, in order: a summary, the card, how it came about, and an appendix."""

from woe_core.errors import WoeError
from woe_core.export.report.blocks import ReportBlock, Section, table_block
from woe_core.export.report.card import card_sections
from woe_core.export.report.data import data_blocks, exclusion_blocks
from woe_core.export.report.model import model_blocks, performance_blocks, selection_blocks, transform_blocks
from woe_core.export.report.predictors import overview_blocks, picks_of, predictor_blocks
from woe_core.export.report.summary import summary_blocks
from woe_core.export.report.validation import validation_blocks
from woe_core.progress import Progress, stepper
from woe_core.project.project import Project
from woe_core.project.report_tables import ReportTable


def sections_of(project: Project, progress: Progress | None = None) -> list[Section]:
    """Return the report's sections in order, from the project's stored results. Empty sections are left out."""
    if project.rows.source is None or project.rows.target is None:
        raise WoeError("The project has no target yet, so there is nothing to report.")
    tables = project.results.tables
    model = project.model
    picks = picks_of(project)
    by_name = picks.to_dict("index")
    predictors = {}
    step = stepper(progress, len(project.binnings))
    for binning in project.binnings:
        blocks = list(predictor_blocks(project, binning, by_name[binning.predictor]))
        predictors[binning.predictor] = Section(binning.predictor, blocks, is_predictor=True)
        step()
    used = [binning.predictor for binning in model.binnings] if model else list(predictors)
    unused = [section for name, section in predictors.items() if name not in used]
    screening = table_block(
        "The predictors before binning, on the training rows", tables.get(ReportTable.SCREENING)
    )
    appendix = (
        [ReportBlock("text", "These predictors were binned, and are not in the model as bins.")]
        if unused
        else []
    )
    sections = [
        Section("Summary", list(summary_blocks(project))),
        Section("Model", list(model_blocks(model, tables)) if model else [], starts_page=True),
        *card_sections(project),
        Section("Validation", list(validation_blocks(project))),
        Section("Performance", list(performance_blocks(project, model)) if model else []),
        Section("Data and target", list(data_blocks(project)), starts_page=True),
        Section(
            "Exclusions", list(exclusion_blocks(tables)) or [ReportBlock("text", "Nothing is left out.")]
        ),
        Section("Screening", list(screening)),
        Section(
            "Selection",
            list(selection_blocks(project.modelling.run)) if project.modelling.run and model else [],
        ),
        Section("Transforms", list(transform_blocks(project))),
        Section("Bins", list(overview_blocks(project, picks)), starts_page=True),
        *(predictors[name] for name in used if name in predictors),
        Section("Appendix: predictors not used", appendix, starts_page=True),
        *unused,
        Section(
            "Audit trail",
            list(table_block("Every decision, the earliest first", project.audit_trail)),
            starts_page=True,
        ),
    ]
    return [section for section in sections if section.blocks]
