from tests.ui.pages import Pages
from woe_core.data.samples import loan_book


def statuses(pages):
    """Each stage's heading, with what stands beside it."""
    captions = [caption.value for caption in pages.app.sidebar.caption]
    return {
        heading.strip("*"): None if after.startswith("**") else after
        for heading, after in zip(captions, [*captions[1:], "**"], strict=True)
        if heading.startswith("**")
    }


def test_each_stage_says_how_far_it_has_got():
    pages = Pages()
    assert statuses(pages) == {"Data": None, "Bins": None, "Model": None, "Use": None}
    pages.upload(loan_book(1500)[["age", "income", "housing", "default"]])
    assert statuses(pages) == {
        "Data": "3 predictors",
        "Bins": "0 of 3 binned",
        "Model": "none yet",
        "Use": None,
    }
    pages.go("Review").click("Bin all").go("Model").click("Run")
    assert statuses(pages)["Bins"] == "3 of 3 binned"
    assert statuses(pages)["Model"] == f"{len(pages.work.project.modelling.run.model.effects)} terms"
    pages.go("Upload").choose("Holdout", "A random share")
    assert statuses(pages)["Bins"] == "0 of 3 binned, 3 outdated"
    assert statuses(pages)["Model"] == "outdated"
