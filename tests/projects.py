"""Projects with every kind of decision, as the pages would make them."""

from dataclasses import replace

from woe_core.analysis import modelling
from woe_core.analysis.cache import ResultCache
from woe_core.analysis.workspace import Workspace
from woe_core.data.columns.roles import Role
from woe_core.data.samples import applications_book, loan_book
from woe_core.decisions import (
    bin_decisions,
    card_decisions,
    model_decisions,
    reject_decisions,
    term_decisions,
)
from woe_core.decisions.guesses import new_project
from woe_core.evidence.results import with_results
from woe_core.models.model_points import bin_cell_references
from woe_core.models.terms import has_single_bin
from woe_core.project.card_settings import ComparedWith, CutOffRule, Grading, Scaling
from woe_core.project.history import History
from woe_core.project.row_settings import Holdout


class Analyst:
    def __init__(self, frame, name="loans.csv", **fields):
        self.cache = ResultCache()
        project = new_project(self.cache, self.cache.put(name, frame)).changed(**fields)
        self.history = History().do(f"Upload {name}", project, "ana")

    @property
    def work(self):
        return Workspace(self.history.project, self.cache)

    def decide(self, change, *arguments):
        self.history = self.history.do(change.__name__, change(self.work, *arguments), "ana")
        return self

    def set(self, **fields):
        self.history = self.history.do("set", self.history.project.changed(**fields), "ana")
        return self

    def edit(self, name, change):
        return self.decide(bin_decisions.edit, change(self.work.binnings[name]))

    def fit_all(self):
        forced = tuple(
            effect.name
            for effect in modelling.Modelling(self.work).candidates
            if not has_single_bin(effect.term)
        )
        return self.set(plan=replace(self.work.project.modelling.plan, forced=forced)).decide(
            model_decisions.run_selection
        )

    def with_results(self, evidence=True):
        return replace(with_results(self.work, evidence=evidence), name="Loans", trail=self.history.trail)


def thorough_analyst(rows=3000):
    """WOE, dummy, FP, linear and interaction terms, special codes, edits, a holdout and a PDO of 40."""
    roles = {
        "ltv": Role("numeric", special=("-9",)),
        "months_since_arrears": Role("numeric", special=("999",)),
    }
    analyst = Analyst(loan_book(rows), roles=roles, holdout=Holdout("random"))
    analyst.decide(bin_decisions.bin_all).decide(
        bin_decisions.pick_iteration, "age", len(analyst.work.path("age")) - 2
    )
    analyst.edit("age", lambda binning: binning.with_note("Agreed with policy").with_name(1, "young"))
    analyst.edit("purpose", lambda binning: binning.with_unseen("worst"))
    analyst.decide(bin_decisions.cross, "age", "purpose").decide(bin_decisions.accept, "age_x_purpose")
    analyst.decide(term_decisions.choose_transform, "income", (0, 0)).decide(
        term_decisions.choose_form, "ltv", "linear"
    )
    analyst.decide(term_decisions.choose_form, "months_since_arrears", "dummies")
    return analyst.fit_all().set(scaling=Scaling(pdo=40, decimals=1))


def carded_analyst(rows=1500):
    """Drafts of every predictor, and a card of three terms."""
    analyst = Analyst(loan_book(rows)).decide(bin_decisions.bin_all)
    return analyst.decide(model_decisions.set_terms, dict.fromkeys(["bureau_score", "age", "purpose"], True))


def finished_analyst(frame=None, rejects=None):
    """Inferred rejects, a reversed and calibrated scale, hand-set points, grades, a cut-off, codes and comparisons."""
    frame = applications_book(5000) if frame is None else frame
    analyst = Analyst(frame, holdout=Holdout("random"), roles={"ltv": Role("numeric", special=("-9",))})
    analyst.decide(bin_decisions.bin_all).edit(
        "age", lambda binning: binning.with_cuts([28, 40, 55], data=analyst.work.data.training)
    )
    analyst.decide(model_decisions.set_terms, dict.fromkeys(["bureau_score", "age", "ltv", "purpose"], True))
    if rejects is None:
        analyst.decide(reject_decisions.mark_rejects, "decision", ["declined"])
    else:
        analyst.decide(reject_decisions.take_rejects, analyst.cache.put("rejects.csv", rejects))
    analyst.decide(reject_decisions.infer).set(
        scaling=Scaling(
            score_range=(0, 500), higher="riskier", spread_base=True, long_run_rate=0.09, against="cut_off"
        ),
        grading=Grading("learnt"),
        cut_off_rule=CutOffRule("acceptance", 0.7, referral=15),
        compared_with=ComparedWith("old_score", group="sex"),
    )
    analyst.decide(
        card_decisions.set_points,
        "age",
        bin_cell_references(analyst.work.binnings["age"], 0),
        60,
        "<b>policy",
    )
    return analyst.decide(
        lambda work: card_decisions.set_reason_code(
            work.project, "bureau_score", code="R1", wording="Credit history"
        )
    )
