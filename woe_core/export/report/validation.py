"""The report's section on validation."""

from collections.abc import Iterator

from woe_core.charts.glossary import transposed_as_text
from woe_core.export.report.blocks import ReportBlock, notes_in, table_block
from woe_core.project.project import Project
from woe_core.project.report_tables import ReportTable


def validation_blocks(project: Project) -> Iterator[ReportBlock]:
    """Yield the blocks on the findings, the samples, the segments and the cross-validation, if there is a
    validation.
    """
    tables = project.results.tables
    if ReportTable.VALIDATION not in tables:
        return
    yield from table_block(
        "Findings",
        tables[ReportTable.FINDINGS].frame.drop(columns="page") if ReportTable.FINDINGS in tables else None,
    )
    for number, outcome in enumerate(notes_in(tables.get(ReportTable.OUTCOMES), []), 1):
        yield ReportBlock("text", f"Outcome {number}: {outcome}.")
    yield from table_block(
        "The samples side by side",
        transposed_as_text(tables[ReportTable.VALIDATION].frame.set_index("sample")),
    )
    yield from table_block("Forecast against outcome", tables.get(ReportTable.VALIDATION_BANDS))
    if segments := tables.get(ReportTable.SEGMENTS):
        yield from table_block(
            f"By {project.use.validation.segment}",
            segments.frame.drop(columns=["auc", "auc_se", "hosmer_lemeshow"], errors="ignore"),
        )
    caption = f"The binning and the selection, repeated in each of {project.use.validation.folds} folds"
    yield from table_block(caption, tables.get(ReportTable.CROSS_VALIDATION))
    yield from (
        ReportBlock("warning", f"Not repeated: {text}")
        for text in notes_in(tables.get(ReportTable.NOT_REPEATED), [])
    )
    yield from table_block("How often each term was chosen", tables.get(ReportTable.SURVIVING_TERMS))
    yield from table_block(
        "How often each cut came up", tables.get(ReportTable.SURVIVING_CUTS), is_folded=True
    )
