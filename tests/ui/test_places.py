import pytest

from tests.ports import free_port
from tests.ui.pages import TABS, Pages
from tests.ui.test_access import with_options
from woe_core.data.samples import loan_book
from woe_core.evidence.results import with_results
from woe_core.ui.shell.navigation import PAGES


@pytest.fixture
def file(tmp_path):
    loan_book(5000).to_parquet(tmp_path / "loans.parquet")
    return tmp_path / "loans.parquet"


def opened(where):
    pages = Pages().go("Upload")
    pages.widget("text_input", "Parquet or CSV").set_value(str(where))
    return pages.click("Open the files")


def on_spark(pages, name, address=None):
    if address:
        pages.widget("text_input", "Spark Connect").set_value(address)
    pages.widget("text_input", "Spark table").set_value(name)
    return pages.click("Open the table")


@pytest.mark.slow
def test_a_click_on_the_collapse_page_runs_no_query(file):
    pages = opened(file).choose("Holdout", "A random share").go("Collapse")
    passes = pages.work.data.table.passes
    for name in pages.work.predictors[1:]:
        pages.on_board("accept", next=name).tab("Best bins").tab(TABS[0])
    assert len(pages.work.binnings) > 5
    assert pages.work.data.table.passes == passes


@pytest.mark.slow
def test_every_page_works_on_files_and_the_sample_is_stated(file, home):
    pages = opened(file).go("Review").click("Bin all").go("Collapse")
    for tab in TABS:
        assert not pages.tab(tab).said("error")
    pages.go("Model").click("Run")
    assert not list(home.rglob("*.arrow"))
    pages.go("Model").enter("Rows", 2000)
    assert "outdated" in pages.said("warning")
    pages.click("Run")
    for page in PAGES:
        assert not pages.go(page).said("error")
        assert ("2,000 of the 5,000 rows" in pages.said("info")) == (
            page in ("Transform", "Model", "Scorecard", "Validation")
        )
    project = with_results(pages.work)
    assert project.model.rows == pytest.approx(2000)
    assert "2,000 of the 5,000 rows" in " ".join(project.results.remarks)


def test_files_that_are_gone_or_changed_leave_the_project_whole(file):
    address = opened(file).go("Review").click("Bin all").address
    assert len(Pages(address).go("Collapse").work.binnings) == 13
    file.unlink()
    assert "no Parquet or CSV file" in Pages(address).go("Upload").said("error")
    loan_book(4000, seed=2).to_parquet(file)
    pages = Pages(address).go("Upload")
    assert "has changed since" in pages.said("error")
    assert len(pages.click("Open the files").work.binnings) == 13
    assert pages.work.data.training.rows == 4000


def test_a_shared_app_offers_only_what_its_operator_set(file, monkeypatch):
    with_options(monkeypatch, address="0.0.0.0")
    assert not Pages().go("Upload").app.text_input
    monkeypatch.setenv("WOE_DATA_DIR", str(file.parent))
    assert "in the server's data folder" in opened(file).said("error")
    assert opened(file.name).work.data.source.rows == 5000


def test_a_spark_table_through_spark_connect(spark, connect_address, monkeypatch):
    spark.createDataFrame(loan_book(1000)[["age", "purpose", "default"]]).write.saveAsTable(
        "loans", mode="overwrite"
    )
    pages = on_spark(Pages().go("Upload"), "loans", f"sc://127.0.0.1:{free_port()}")
    assert "Spark does not answer" in pages.said("error")
    assert "no table 'parquet.loans'" in on_spark(pages, "parquet.loans", connect_address).said("error")
    assert len(on_spark(pages, "loans").go("Review").click("Bin all").work.binnings) == 2

    with_options(monkeypatch, address="0.0.0.0")
    monkeypatch.setenv("WOE_SPARK_REMOTE", connect_address)
    monkeypatch.setenv("WOE_SPARK_TABLES", "lo*")
    pages = Pages().go("Upload")
    assert [box.label for box in pages.app.text_input] == ["Spark table"]
    assert "opens only the Spark tables" in on_spark(pages, "salaries").said("error")
    assert on_spark(pages, "loans").work.data.source.rows == 1000
