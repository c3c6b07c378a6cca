import pytest
import statsmodels.api as sm

import woe_core as woe
from tests.projects import Analyst
from tests.tables import lund_test01
from woe_core.data.rows.target import Target
from woe_core.data.samples import loan_book
from woe_core.decisions import bin_decisions, model_decisions, term_decisions


def test_a_woe_column_can_be_left_out():
    frame = lund_test01()[["C1", "Y"]]
    analyst = Analyst(frame, target=Target("Y", "nominal", ("A", "B", "C"))).decide(
        bin_decisions.pick_iteration, "C1", 1
    )
    model = (
        analyst.decide(term_decisions.choose_splits, "C1", (1,)).fit_all().work.project.modelling.run.model
    )
    column = analyst.work.binnings["C1"].transform(frame)[["C1_woe_2"]]
    assert model.deviance == pytest.approx(
        -2 * sm.MNLogit(frame["Y"], sm.add_constant(column)).fit(disp=0).llf
    )
    assert list(model.coefficients.index[2:]) == ["C1_woe_2 [1]", "C1_woe_2 [2]"]
    with pytest.raises(woe.WoeError, match="at least one WOE column"):
        analyst.decide(term_decisions.choose_splits, "C1", ())


def test_the_rival_that_charges_one_degree_of_freedom_is_plain_forward_selection():
    frame = loan_book(1500)
    analyst = Analyst(frame).decide(bin_decisions.bin_all).decide(model_decisions.run_selection)
    columns = {
        name: b.transform(frame).iloc[:, 0]
        for name, b in analyst.work.binnings.items()
        if len(b.figures.filled) > 1
    }

    def aic(names):
        design = frame[[]].assign(one=1.0, **{name: columns[name] for name in names})
        return sm.Logit(frame["default"], design).fit(disp=0).aic

    chosen = []
    while (rest := set(columns) - set(chosen)) and aic(
        [*chosen, best := min(rest, key=lambda n: aic([*chosen, n]))]
    ) < aic(chosen):
        chosen.append(best)
    assert analyst.with_results().modelling.run.unadjusted == tuple(chosen)
