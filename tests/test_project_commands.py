import gzip
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest

import woe_core as woe
from tests.export.subjects import awkward, three_levels
from tests.projects import thorough_analyst
from woe_core.cli import main
from woe_core.data.samples import loan_book
from woe_core.export.formats import FORMATS, ExportRequest
from woe_core.files import parquet
from woe_core.files.text import pieces
from woe_core.storage.project_file import project_json


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    path = tmp_path_factory.mktemp("project") / "loans.woe.json"
    path.write_bytes(project_json(thorough_analyst().with_results()))
    return path


@pytest.fixture
def small_parts(monkeypatch):
    monkeypatch.setattr(pieces, "PART_BYTES", 20_000)
    monkeypatch.setattr(parquet, "PART_CELLS", 3000)


def run(*arguments):
    return main([str(argument) for argument in arguments])


@pytest.mark.parametrize("name", ["sql", "sas", "python", "pmml", "cases", "cases-json", "mapping"])
def test_each_text_format_is_written_from_the_file_alone(project, tmp_path, name):
    assert run("export", project, "--format", name, "-o", tmp_path / "out") == 0
    assert "purpose" in (tmp_path / "out").read_text("utf-8")


def test_the_cases_as_csv_and_json_agree_and_score_as_they_say(project, tmp_path):
    for name in ("cases", "cases-json"):
        run("export", project, "--format", name, "-o", tmp_path / name)
    assert run("score", project, tmp_path / "cases", "-o", tmp_path / "scored.csv") == 0
    scored = pd.read_csv(tmp_path / "scored.csv")
    assert scored["score"].tolist() == [
        case["expected_score"] for case in json.loads((tmp_path / "cases-json").read_text())
    ]


def test_the_report_and_the_workbook_hold_every_part(project, tmp_path):
    found = woe.read_project(project)
    page = FORMATS["html"].content(ExportRequest(found)).decode()
    titles = [
        "Data and target",
        "Exclusions",
        "Screening",
        "Transforms",
        "Selection",
        "Model",
        "Scorecard",
        "Audit trail",
    ]
    for text in (
        *titles,
        "Agreed with policy",
        "On the holdout",
        "By quarter",
        "The collapse",
        woe.__version__,
    ):
        assert text in page
    order = [page.index(f">{title}</h") for title in ("Summary", "Model", "Scorecard", "age", "Audit trail")]
    assert order == sorted(order)
    assert page.count("<img") == 2 * len(found.binnings) + 5
    assert not any(text in page for text in ("<script", "http:", "https:"))
    assert run("export", project, "--format", "excel", "-o", tmp_path / "report.xlsx") == 0
    sheets = pd.read_excel(tmp_path / "report.xlsx", sheet_name=None, engine="calamine", header=None)
    assert {*titles, *(binning.predictor for binning in found.binnings)} <= set(sheets)
    assert found.binnings[0].table["woe"].iloc[0] == pytest.approx(
        next(row for row in sheets[found.binnings[0].predictor].itertuples(index=False) if row[0] == 1)[7],
        rel=1e-14,
    )


def test_users_text_stays_text_in_the_report_and_the_workbook():
    analyst = awkward()[0].set(dropped=("code", "single", "flag", "worded", "case", "score"))
    analyst.edit(
        "level", lambda binning: binning.with_note("<script>x</script>").with_name(1, "<r><t>x</t></r>")
    )
    order = ExportRequest(analyst.with_results())
    page = FORMATS["html"].content(order).decode()
    assert "<script" not in page
    assert "&lt;script&gt;x" in page
    content = io.BytesIO(FORMATS["excel"].content(order))
    with zipfile.ZipFile(content) as book:
        assert not any(
            b"<f>" in book.read(name) for name in book.namelist() if name.startswith("xl/worksheets/")
        )
    assert {"=1+1", "<r><t>x</t></r>"} <= set(
        pd.read_excel(content, "level", engine="calamine", header=None).stack()
    )


def test_a_report_on_three_levels():
    assert (
        "A against C"
        in FORMATS["html"].content(ExportRequest(three_levels("nominal")[0].with_results())).decode()
    )


@pytest.mark.parametrize("form", ["csv", "german", "gzip", "parquet", "folder"])
def test_scoring_in_parts_gives_what_scoring_at_once_gives(project, tmp_path, small_parts, capsys, form):
    frame, path = loan_book(2000, seed=3).assign(remark='two\nlines, "é"'), tmp_path / "in"
    frame.loc[::100, "purpose"] = "boat"
    if form == "german":
        text = "Applications\n\n" + frame.to_csv(index=False, sep=";", decimal=",")
        path.write_bytes(text.encode("utf-16"))
    elif form == "folder":
        path.mkdir()
        for start in (0, 1000):
            frame[start : start + 1000].to_parquet(path / f"{start}.parquet")
    elif form == "parquet":
        frame.to_parquet(path)
    else:
        path.write_bytes((gzip.compress if form == "gzip" else bytes)(frame.to_csv(index=False).encode()))
    output = tmp_path / ("out.parquet" if form in ("gzip", "folder") else "out.csv")
    assert run("score", project, path, "-o", output) == 0
    scored, card = woe.read_table(output), woe.read_project(project).scorecard
    assert scored["score"].tolist() == card.score(frame).tolist()
    assert scored["reason_1"].equals(card.reasons(frame)["reason_1"])
    assert scored[["loan_id", "remark"]].equals(frame[["loan_id", "remark"]])
    assert "'purpose': 20 rows with a level not seen" in capsys.readouterr().err


def test_a_fault_in_a_late_part_leaves_the_old_output(project, tmp_path, small_parts, capsys):
    frame = loan_book(2000).astype({"age": str})
    frame.loc[1500:, "age"] = "old"
    frame.to_parquet(tmp_path / "in.parquet")
    (tmp_path / "out.csv").write_text("before")
    assert run("score", project, tmp_path / "in.parquet", "-o", tmp_path / "out.csv") == 2
    assert "After row 1," in capsys.readouterr().err
    assert sorted(path.read_bytes()[:4] for path in tmp_path.iterdir()) == [b"PAR1", b"befo"]


@pytest.mark.parametrize("options", [[], ["--out-of-core"]])
def test_refit_keeps_the_bins_and_reports_the_drift(project, tmp_path, capsys, options):
    loan_book(5000, seed=8).to_parquet(tmp_path / "later.parquet")
    assert run("refit", project, tmp_path / "later.parquet", *options, "-o", tmp_path / "later.json") == 0
    before, after = woe.read_project(project), woe.read_project(tmp_path / "later.json")
    assert {b.predictor: b.cuts for b in before.binnings} == {b.predictor: b.cuts for b in after.binnings}
    assert after.model.rows == pytest.approx(3500, abs=150)
    assert not np.allclose(after.model.intercepts, before.model.intercepts)
    assert after.audit_trail["decision"].tolist() == [
        *before.audit_trail["decision"],
        "Refit on later.parquet",
    ]
    assert "largest_woe_change" in capsys.readouterr().out


def test_refit_to_standard_output_writes_the_project_alone(project, tmp_path, capfd):
    loan_book(2000, seed=8).to_parquet(tmp_path / "later.parquet")
    assert run("refit", project, tmp_path / "later.parquet", "-o", "-") == 0
    written, said = capfd.readouterr()
    assert woe.read_project(io.BytesIO(written.encode())).model
    assert "largest_woe_change" in said


def test_refit_refuses_a_table_that_lacks_a_term(project, tmp_path, capsys):
    loan_book(2000).drop(columns="income").to_csv(tmp_path / "later.csv", index=False)
    assert run("refit", project, tmp_path / "later.csv", "-o", tmp_path / "later.json") == 2
    assert "'income' are left out: the table lacks" in capsys.readouterr().err
    assert not (tmp_path / "later.json").exists()


def test_bin_counts_a_glob_where_it_is(tmp_path):
    frame = loan_book(2000)
    for start in (0, 1000):
        frame[start : start + 1000].to_parquet(tmp_path / f"{start}.parquet")
    assert run("bin", tmp_path / "*.parquet", "--target", "default", "-o", tmp_path / "woe.csv") == 0
    for ours, theirs in zip(
        woe.read_mapping(tmp_path / "woe.csv"), woe.autobin(woe.Dataset(frame, "default")), strict=True
    ):
        pd.testing.assert_frame_equal(ours.table, theirs.table)


def test_partition_folders_are_columns_in_scoring_too(project, tmp_path):
    frame = loan_book(300, seed=3)
    frame.to_parquet(tmp_path / "in", partition_cols=["purpose"])
    assert run("score", project, tmp_path / "in", "-o", tmp_path / "out.csv") == 0
    scored = woe.read_table(tmp_path / "out.csv").sort_values("loan_id")
    assert scored["score"].tolist() == woe.read_project(project).scorecard.score(frame).tolist()
