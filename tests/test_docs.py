import doctest
import json
import re
import shlex
from pathlib import Path

import pytest

import woe_core as woe
from tests.projects import thorough_analyst
from tests.tables import ROOT
from woe_core import limits
from woe_core.cli import main
from woe_core.data.samples import applications_book, loan_book, raw_extract
from woe_core.storage.project_file import project_json

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLE = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    for name, rows, seed in (("loans", 6000, 1), ("applicants", 200, 2), ("later", 4000, 3)):
        loan_book(rows, seed=seed).to_csv(folder / f"{name}.csv", index=False)
    applications_book(6000).to_csv(folder / "applications.csv", index=False)
    raw_extract(4000).to_csv(folder / "extract.csv", index=False)
    (folder / "loans.woe.json").write_bytes(project_json(thorough_analyst().with_results(evidence=False)))
    return folder


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text("utf-8"))], ids=lambda page: page.name
)
def test_the_examples_run(page, folder, monkeypatch):
    monkeypatch.chdir(folder)
    names = {}
    for language, example in EXAMPLE.findall(page.read_text("utf-8")):
        if language == "python":
            exec(example, names)
        for words in map(shlex.split, example.splitlines() if language == "sh" else ()):
            assert words[0] == "woe"
            assert main(words[1:]) in ((0, 3, 4) if words[1] == "monitor" else (0,))
            assert "-o" not in words or Path(words[-1]).stat().st_size


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\(([^)]+)\)", page.read_text("utf-8"))
    ):
        assert (page.parent / path).is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / path).read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def test_every_limit_is_listed_with_its_default():
    page = (ROOT / "docs" / "reading.md").read_text("utf-8")
    for limit in vars(limits).values():
        assert not isinstance(limit, limits.Limit) or f"| `{limit.variable}` | {limit.default} |" in page


DOCUMENTED = [
    member
    for whole in (getattr(woe, name) for name in [*woe.__all__, "WoeClassifier", "WoeEncoder"])
    for member in (whole, *(vars(whole).values() if isinstance(whole, type) else ()))
    if callable(member) and ">>>" in (member.__doc__ or "")
]


@pytest.mark.parametrize("documented", DOCUMENTED, ids=lambda member: member.__qualname__)
def test_the_examples_in_docstrings_run(documented, folder, monkeypatch):
    monkeypatch.chdir(folder)
    example = doctest.DocTestParser().get_doctest(
        documented.__doc__, {"woe": woe}, documented.__name__, None, 0
    )
    assert doctest.DocTestRunner().run(example) == (0, len(example.examples))


def test_every_file_that_the_architecture_names_exists():
    paths = re.findall(r"`([\w/]+\.(?:py|js))`", (ROOT / "docs" / "architecture.md").read_text("utf-8"))
    assert len(paths) > 40
    assert [
        path for path in paths if not any((folder / path).exists() for folder in (ROOT, ROOT / "woe_core"))
    ] == []


def test_the_notebook_runs_and_shows_each_cells_result(folder, monkeypatch):
    monkeypatch.chdir(folder)
    names, shown = {}, []
    for cell in json.loads((ROOT / "docs" / "notebook.ipynb").read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            *lines, last = cell["source"]
            exec("".join(lines), names)
            result = eval(last, names)
            shown += [getattr(result, how)() for how in ("_repr_html_", "_repr_svg_") if hasattr(result, how)]
    assert [markup[:4] for markup in shown].count("<svg") == 6
    scores = woe.read_project("from_notebook.woe.json").scorecard.score(names["frame"])
    assert scores.equals(names["card"].score(names["frame"]))
