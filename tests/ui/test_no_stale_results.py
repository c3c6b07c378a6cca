"""After any run of decisions, each page shows what it would show for the saved project with empty caches.

Each seed watches a share of the pages and their tabs, so that all are watched. Set WOE_SEEDS to run more seeds.
"""

import json
import os
import random
from dataclasses import replace

import pytest

from tests.projects import Analyst
from tests.ui.pages import TABS, Pages, app_on
from woe_core.analysis.workspace import Workspace
from woe_core.data.columns.roles import Role
from woe_core.data.samples import applications_book
from woe_core.decisions import (
    bin_decisions,
    bin_settings,
    card_decisions,
    guesses,
    kept_models,
    model_decisions,
    preparing,
    reject_decisions,
    term_decisions,
)
from woe_core.errors import WoeError
from woe_core.evidence.results import with_results
from woe_core.models.model_points import bin_cell_references
from woe_core.project.card_settings import CutOffRule
from woe_core.storage.project_file import project_json
from woe_core.ui.shell.session import decide

SHARES = 4
STEPS = 8
TERMS = ["age", "bureau_score", "purpose", "ratio"]
TABS_BY_PAGE = {
    ("Collapse", "section"): TABS,
    ("Model", "model-section"): [
        "Terms",
        "Coefficients",
        "Performance",
        "Compare",
        "Selection",
        "VIF and correlations",
    ],
    ("Scorecard", "card-section"): [
        "Card",
        "Grades",
        "Cut-off",
        "Reasons",
        "Score in use",
        "Groups",
        "Rejects",
    ],
    ("Validation", "validation-section"): [
        "Findings",
        "Side by side",
        "Calibration",
        "Segments",
        "Cross-validation",
    ],
}
VIEWS = [(page, key, tab) for (page, key), tabs in TABS_BY_PAGE.items() for tab in tabs] + [
    (page, None, None) for page in ("Upload", "Screening", "Review", "Interactions", "Transform", "Export")
]
# These belong to the session, and are no result of the project.
SESSION_VIEWS = {"outbox", "undo", "strip", "progress", None}


def within(work, part, **fields):
    return work.project.changed(**{part: replace(work.project.value(part), **fields)})


def with_preparation(work, name, **fields):
    settings = work.project.settings_of(name)
    return bin_settings.change_settings(
        work, name, replace(settings, preparation=replace(settings.preparation, **fields))
    )


def random_decisions(chance):
    """Return a change of every kind of setting, each with values drawn anew."""
    one, share, name = chance.choice, chance.random(), chance.choice(TERMS)
    flag, whole, other = one([True, False]), chance.randint(2, 9), one(["age", "bureau_score"])
    of_rows = {
        "holdout": lambda work: within(work, "holdout", way="random", seed=whole),
        "out of time": lambda work: work.project.changed(out_of_time=f"2024-0{whole}-01"),
        "weight": lambda work: guesses.with_weight(work, "copies" if flag else None),
        "kind of weight": lambda work: work.project.changed(weight="copies", weight_kind="sampling"),
        "population rate": lambda work: bin_decisions.set_population_rate(work, 0.02 + share / 10),
        "exclusion": lambda work: preparing.add_exclusion(work.project, "", f"age < {18 + whole}"),
        "formula": lambda work: preparing.derive(
            work.project, "ratio", f"income / (age + {whole})", is_new=False
        ),
        "special code": lambda work: work.project.with_roles(
            {"age": Role("numeric", special=(str(30 + whole),))}
        ),
        "inference": reject_decisions.infer,
    }
    of_bins_and_model = {
        "pick": lambda work: bin_decisions.pick_iteration(work, name, max(1, len(work.path(name)) - whole)),
        "cuts": lambda work: bin_decisions.edit(
            work, work.bins_on_screen("age").with_cuts([25 + whole, 50], data=work.data.training)
        ),
        "note": lambda work: bin_decisions.write_note(work, work.bins_on_screen(name), f"Note {whole}"),
        "missing rows": lambda work: with_preparation(
            work, "bureau_score", missing="drop" if flag else "alone"
        ),
        "thin levels": lambda work: with_preparation(work, name, keep_thin=flag, min_count=10 * whole),
        "limits": lambda work: within(work, "goal", max_bins=whole),
        "least size": lambda work: within(work, "goal", min_share=whole / 50),
        "procedure": lambda work: bin_settings.use_procedure_for_all(work, flag),
        "periods": lambda work: within(
            work, "goal", stable_by="application_date", stable="strict" if flag else "tolerant"
        ),
        "hand WOE": lambda work: bin_decisions.edit(
            work, work.bins_on_screen(name).with_woe(1, share, reason="Policy")
        ),
        "outcome words": lambda work: within(work, "outcome_words", event=f"bad{whole}"),
        "drop": lambda work: work.project.with_kept({"purpose": flag}),
        "cross": lambda work: bin_decisions.cross(work, other, "purpose"),
        "sign": lambda work: within(work, "convention", sign="non_event", scale=100 if flag else 1),
        "alpha": lambda work: within(work, "transform_settings", alpha=share, together=flag),
        "adjustment": lambda work: within(work, "transform_settings", adjust_for=("purpose",) * flag),
        "shift": lambda work: term_decisions.choose_shift(work, "age", "least" if flag else "to_one"),
        "transform": lambda work: term_decisions.choose_transform(work, other, (0.5,) if flag else (2.0,)),
        "form": lambda work: term_decisions.choose_form(work, name, "dummies" if flag else "WOE"),
        "term": lambda work: model_decisions.set_terms(work, {name: flag}),
        "selection": model_decisions.run_selection,
        "criterion": lambda work: within(work, "plan", criterion="bic", guard=flag),
        "fdr": lambda work: within(work, "plan", fdr=share / 2 + 0.01 if flag else None),
        "penalty": lambda work: within(work, "estimation", penalty="ridge" if flag else "none"),
        "kept model": lambda work: kept_models.keep_model(work, ""),
    }
    of_card = {
        "scale": lambda work: card_decisions.rescale(
            work, pdo=10 * whole, long_run_rate=0.05 if flag else None
        ),
        "points": lambda work: card_decisions.set_points(
            work, "age", bin_cell_references(work.bins_on_screen("age"), 0), whole, "Policy"
        ),
        "grades": lambda work: within(work, "grading", way="learnt", max_grades=whole),
        "cut-off": lambda work: card_decisions.choose_cut_off_by(work, "score" if flag else "profit"),
        "referral": lambda work: within(work, "cut_off_rule", referral=whole),
        "reason code": lambda work: card_decisions.set_reason_code(work.project, name, code=f"R{whole}"),
        "swap": lambda work: within(work, "compared_with", equal="event_rate" if flag else "acceptance"),
        "group": lambda work: card_decisions.name_group(work, "sex" if flag else None),
        "assumption": lambda work: reject_decisions.assume(work, k=whole),
        "segment": lambda work: within(work, "validation", segment="sex" if flag else "purpose"),
    }
    return of_rows | of_bins_and_model | of_card


def catch_up(work):
    """Carry the bins and the model over, as an analyst would after a change of the rows."""
    kept = Workspace(bin_decisions.keep_outdated(work, list(work.outdated)), work.cache)
    return model_decisions.set_terms(kept, {})


def starting_analyst():
    frame = applications_book(2000)[
        ["application_date", "income", *TERMS[:3], "old_score", "sex", "decision", "default"]
    ]
    ignored = {name: Role("ignored") for name in ("income", "old_score", "copies")}
    analyst = Analyst(
        frame.assign(copies=1 + frame.index % 3), derived={"ratio": "income / age"}, roles=ignored
    )
    analyst.decide(reject_decisions.mark_rejects, "decision", ["declined"]).decide(
        bin_decisions.bin_all
    ).fit_all()
    project = analyst.work.project
    return analyst.set(
        cut_off_rule=CutOffRule("acceptance"),
        compared_with=replace(project.use.compared_with, score="old_score"),
        validation=replace(project.use.validation, folds=3),
    )


def on_screen(pages, view):
    """Return every text, table, chart and view of a page."""
    page, key, tab = view
    if key:
        pages.app.session_state[key] = tab
    shown = []
    for element in pages.go(page).app.main:
        if element.type == "bidi_component":
            data = json.loads(element.proto.bytes)
            shown += [data | {"applied": 0, "control": ""}] if data.get("view") not in SESSION_VIEWS else []
        elif element.type == "dataframe":
            shown.append(element.value.to_csv(float_format="%.9g"))
        elif element.type in ("markdown", "caption", "warning", "info", "error", "success", "metric", "code"):
            shown.append(element.value)
        elif element.type in ("vega_lite_chart", "plotly_chart"):
            shown.append(
                [element.proto.spec, *(rows.data.data for rows in getattr(element.proto, "datasets", ()))]
            )
    return shown


def saved_results(work):
    try:
        return json.loads(project_json(with_results(work)), parse_float=lambda text: f"{float(text):.9g}")[
            "project"
        ]
    except WoeError as error:
        return str(error)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("WOE_SEEDS", SHARES))))
def test_a_session_with_warm_caches_shows_what_a_new_one_does(seed):
    chance, views, made = random.Random(seed), VIEWS[seed % SHARES :: SHARES], []
    warm = app_on(starting_analyst(), "Collapse").open("age")

    def make(what, change):
        warm.state.inbox.submit(what, lambda: decide(what, change), made.append)
        assert warm.state.inbox.wait(120)
        made.append(what)

    for step in range(STEPS + 1):
        for what, change in chance.sample(list(random_decisions(chance).items()), 2 if step else 0):
            make(what, change)
        if chance.random() < 0.85:
            make("catch up", catch_up)
        cold = Pages(warm.address).go("Collapse").open("age")
        for view in views:
            assert on_screen(warm, view) == on_screen(cold, view), (view, made)
        assert saved_results(warm.work) == saved_results(Pages(warm.address).work), made
    assert len(warm.trail) > STEPS + 5, made
    assert not [text for text in made if "fault in the app" in text]
