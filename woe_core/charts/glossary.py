"""Each figure's name, rounding and one-line explanation."""

import math
import re
from typing import Any, NamedTuple

import pandas as pd


class Figure(NamedTuple):
    """`style` is a Python format, or "p" for a p-value, or empty for text."""

    label: str
    style: str = ""
    meaning: str | None = None

    def text(self, value: float) -> str:
        if math.isnan(value):
            return "–"
        if self.style == "p":
            return "< 0.0001" if value < 0.0001 else f"{value:.4f}"
        sign = "+" if self.style.startswith("+") else ""
        return format(value, f"{sign}z{self.style.removeprefix('+')}")


FIGURES = {
    "predictor": Figure("Predictor"),
    "variable_label": Figure("Label", "", "What the file calls the column."),
    "bin": Figure("Bin", ".0f"),
    "label": Figure("Range or levels", "", "Intervals include their lower end, and not their upper."),
    "iteration": Figure("Iteration", ".0f"),
    "bins": Figure("Bins", ".0f", "With missing and special levels that stand alone."),
    "levels": Figure("Levels", ".0f", "Fine classes or levels, with missing and special codes."),
    "merged": Figure("Merged"),
    "count": Figure("Rows", ",.0f", "By weight, if there is one."),
    "share": Figure("Share", ".1%"),
    "events": Figure("Events", ",.0f"),
    "non_events": Figure("Non-events", ",.0f"),
    "event_rate": Figure("Event rate", ".2%"),
    "rate": Figure("Rate", ".2%", "The share of rows with the event, or with this level of the target."),
    "woe": Figure("WOE", ".4f", "The log of the bin's share of one side over its share of the other."),
    "iv": Figure("IV", ".4f", "Information value: under 0.02 is of no use, over 0.3 is strong."),
    "iv_adjusted": Figure(
        "Adjusted IV", ".4f", "The IV less the share that so many levels would have by chance."
    ),
    "p_as_given": Figure(
        "p, bins as given",
        "p",
        "As if the bins had been fixed in advance. For a test of the predictor, see Screening.",
    ),
    "min_iv": Figure("Min IV", ".4f", "The smallest IV over the target's splits."),
    "max_iv": Figure("Max IV", ".4f", "The largest IV over the target's splits."),
    "z": Figure(
        "z", ".2f", "A bin against all others, or an estimate against 0. Beyond ±2 is more than chance."
    ),
    "logit": Figure("Logit", ".4f", "The bin's log odds."),
    "zero_cell": Figure("Zero cell", "", "The bin lacks a target level, so its WOE is adjusted."),
    "u": Figure("U(Y|X)", ".5f", "The share of the target's entropy that the bins explain."),
    "u_drop": Figure("Drop in U", ".2%", "The share of U lost since the iteration before."),
    "x_stat": Figure(
        "x-statistic", ".4f", "The area under the ROC curve of the bins ranked by rate; 0.5 is chance."
    ),
    "c_stat": Figure(
        "c-statistic", ".4f", "The same area with the bins in their own order; equal to x if monotone."
    ),
    "model_c": Figure(
        "Model c", ".4f", "The share of pairs with different targets that are ordered rightly."
    ),
    "somers_d": Figure("Gini coefficient", ".4f", "Somers' D, 2x − 1: the Gini of scorecards."),
    "gini_impurity": Figure(
        "Gini impurity", ".4f", "2p(1 − p), as in classification trees. Not the Gini of scorecards."
    ),
    "lrcs": Figure(
        "LRCS", ",.2f", "The likelihood-ratio chi-square: the deviance saved against the simpler model."
    ),
    "df": Figure("d.f.", ",.0f", "Degrees of freedom."),
    "p_value": Figure("p", "p", "The chance of so large a statistic if there were no effect."),
    "deviance": Figure("Deviance", ",.2f", "−2 log-likelihood. Smaller fits better."),
    "chi2": Figure(
        "Pearson chi-square", ",.2f", "Observed against expected counts, without continuity correction."
    ),
    "chi2_p": Figure("p of Pearson", "p", "The right tail of Pearson's chi-square, with the bins as given."),
    "cramers_v": Figure("Cramér's V", ".4f", "Pearson's chi-square scaled to lie from 0 to 1."),
    "f": Figure("F", ",.2f", "One-way analysis of variance of the 0/1 target over the bins."),
    "ks": Figure("KS", ".4f", "The largest gap between the cumulative shares of events and non-events."),
    "ks_z": Figure("Z of KS", ".3f", "KS times the root of n1 n2 / (n1 + n2)."),
    "null_deviance": Figure("Null deviance", ",.2f", "G²: the deviance with all rows in one bin."),
    "mean": Figure("Mean of x", ".6g", "Of the ordinary values. For files and Spark, in the models' sample."),
    "ks_p": Figure("p of KS", "p", "Kolmogorov's tail, with the bins as given."),
    "corr": Figure("WOE correlation", ".4f", "Between two splits' WOE columns, weighted by bin size."),
    "woe_gap": Figure("Min WOE gap", ".3f", "The smallest WOE difference between bins that could merge."),
    "smallest_bin": Figure("Smallest bin", ",.0f", "Among those that can merge."),
    "monotone": Figure("Monotone", "", "The WOE of the ordered bins moves one way only."),
    "missing_share": Figure("Missing", ".1%"),
    "p_mean": Figure("Mean p", "p", "Over the bootstrap's resamples."),
    "p_std": Figure("Spread of p", ".4f", "The standard deviation over the resamples."),
    "share_significant": Figure("Significant", ".0%", "The share of resamples with p under alpha."),
    "sample": Figure("Sample"),
    "psi": Figure(
        "PSI", ".4f", "Population stability against training: under 0.1 is stable, over 0.25 has shifted."
    ),
    "psi_smoothed": Figure("Smoothed", "", "A bin was empty, and counts as half a row in the PSI."),
    "order_changes": Figure(
        "Bins that change order", "", "Pairs whose rates are reversed by more than chance."
    ),
    "term": Figure("Term"),
    "name": Figure("Column"),
    "form": Figure("Form"),
    "model": Figure("Model"),
    "formula": Figure("Formula"),
    "equation": Figure("Equation"),
    "choice": Figure("Recommended"),
    "p_null": Figure("p, null", "p", "The best FP2 against leaving the predictor out."),
    "p_linear": Figure("p, line", "p", "The best FP2 against a line."),
    "p_fp1": Figure("p, FP1", "p", "The best FP2 against the best single power."),
    "step": Figure("Step", ".0f"),
    "action": Figure("Move"),
    "adjusted_df": Figure(
        "Adjusted d.f.", ".1f", "What the term is charged. For a WOE term of L bins, L − 1 − k."
    ),
    "model_df": Figure("Model d.f.", ".1f", "The intercept and all terms, after this move."),
    "aic": Figure("AIC", ",.2f", "Deviance + 2 d.f. Smaller is better."),
    "bic": Figure("BIC", ",.2f", "Deviance + ln(N) d.f. Smaller is better."),
    "t": Figure("t", ".3f", "The deviance with the WOE column, less that with its dummies."),
    "k": Figure(
        "k", ".1f", "The fewest d.f. at which t is not significant; 0.1 counts as 0, and the most is L − 2."
    ),
    "tail": Figure("P(chi-square > t)", "p", "At k degrees of freedom."),
    "estimate": Figure("Estimate", ".5g"),
    "std_error": Figure("Std. error", ".4g"),
    "lower": Figure("Lower 95%", ".5g"),
    "upper": Figure("Upper 95%", ".5g"),
    "wald": Figure("Wald chi-square", ",.2f", "Against all of the term's coefficients being 0."),
    "vif": Figure("VIF", ".2f", "Variance inflation: over 5, other columns say much the same."),
    "parameters": Figure("Parameters", ".0f"),
    "terms": Figure("Terms", ".0f"),
    "mean_deviance": Figure("Deviance a row", ".4f", "Comparable between samples of different size."),
    "auc": Figure("AUC", ".4f", "The area under the ROC curve."),
    "decile": Figure("Decile", ".0f", "Of the rows, from the highest predicted chance of the event."),
    "rows_so_far": Figure("Cumulative rows", ".1%"),
    "events_so_far": Figure("Cumulative events", ".1%"),
    "lift": Figure("Lift", ".2f", "Cumulative share of events over cumulative share of rows."),
    "points": Figure("Points", ".6g"),
    "acceptance": Figure("Accepted", ".1%", "The share of rows that score at least the cut-off."),
    "accepted_rate": Figure("Event rate if accepted", ".2%"),
    "events_declined": Figure("Events declined", ".1%"),
    "non_events_declined": Figure("Non-events declined", ".1%"),
    "note": Figure("Note"),
    "when_utc": Figure("When (UTC)"),
    "who": Figure("Who"),
    "decision": Figure("Decision"),
    "change": Figure("What changed"),
    "iv_before": Figure("IV before", ".4f"),
    "estimate_before": Figure("Estimate before", ".5g"),
    "largest_woe_change": Figure("Largest WOE change", ".4f", "Over the bins that hold rows in both tables."),
    "predicted": Figure("Predicted", ".2%"),
    "observed": Figure("Observed", ".2%"),
    "null": Figure("Deviance, null", ",.2f"),
    "linear": Figure("Deviance, line", ",.2f"),
    "fp1": Figure("Deviance, FP1", ",.2f"),
    "fp2": Figure("Deviance, FP2", ",.2f"),
    "level": Figure("Level"),
    "left_out": Figure("Left out"),
    "reason": Figure("Because"),
    "origin": Figure("Chosen as"),
    "suggested": Figure("Suggested", ".0f"),
    "gini_lost": Figure(
        "Gini lost", ".4f", "On the training rows, if the term left and the others were weighed again."
    ),
    "marginal_iv": Figure(
        "Marginal IV", ".4f", "The IV that the model leaves unexplained. Under 0.02 adds little."
    ),
    "marginal_chi2": Figure(
        "Marginal chi-square", ",.2f", "Observed against the model's expected counts, by bin."
    ),
    "expected": Figure("Expected", ".2%", "The model's mean probability in the bin."),
    "cycle": Figure("Cycle", ".0f"),
    "changed": Figure("Changed"),
    "value": Figure("Value"),
    "side": Figure("Counts as"),
    "period": Figure("Period"),
    "exclusion": Figure("Exclusion"),
    "condition": Figure("Condition"),
    "rows_removed": Figure("Rows removed", ",.0f", "Of those that the steps before had left."),
    "removed_rate": Figure("Their event rate", ".2%"),
    "rows_left": Figure("Rows left", ",.0f", "By weight, if there is one."),
    "events_left": Figure("Events left", ",.0f"),
    "cluster": Figure("Cluster", ".0f"),
    "r2_own": Figure("R², own cluster", ".3f", "With the first principal component of its cluster."),
    "r2_nearest": Figure("R², nearest other", ".3f", "The largest with another cluster's component."),
    "r2_ratio": Figure(
        "1 − R² ratio", ".3f", "(1 − R² own) / (1 − R² nearest). Low stands well for its cluster."
    ),
    "redundant_to": Figure("Redundant to", "", "The best of its cluster, which would be kept in its place."),
    "cut_off": Figure("Cut-off", ".6g"),
    "model_points": Figure("Model's points", ".6g", "Those that the line had before it was set by hand."),
    "gini_change": Figure("Change in Gini", "+.4f", "From this line alone; on the holdout, if there is one."),
    "min_points": Figure("Min points", ".6g"),
    "max_points": Figure("Max points", ".6g"),
    "range": Figure("Range", ".6g"),
    "range_share": Figure(
        "Share of range", ".1%", "Of the distance from the lowest possible score to the highest."
    ),
    "grade": Figure("Grade"),
    "band": Figure("Band", ".0f"),
    "score_from": Figure("Score from", ".6g"),
    "score_to": Figure("Score to", ".6g"),
    "probability_from": Figure("Probability from", ".2%"),
    "probability_to": Figure("Probability to", ".2%"),
    "profit": Figure("Profit", ",.4g", "For each application, from the observed outcomes of those accepted."),
    "auc_se": Figure("Std. error of AUC", ".4f", "DeLong's."),
    "gini_lower": Figure("Gini, lower 95%", ".4f"),
    "gini_upper": Figure("Gini, upper 95%", ".4f"),
    "brier": Figure("Brier score", ".4f", "The mean squared error of the probability. Smaller is better."),
    "hosmer_lemeshow": Figure(
        "Hosmer-Lemeshow", ",.2f", "Observed against predicted events, by grade or decile."
    ),
    "hosmer_lemeshow_p": Figure(
        "p of H-L", "p", "Of Hosmer-Lemeshow. Small means that the forecasts are off."
    ),
    "herfindahl": Figure(
        "Herfindahl index", ".3f", "0 if the grades are equally full, and 1 if one holds all rows."
    ),
    "jeffreys_p": Figure("p, Jeffreys", "p", "Small means that the forecast is too low."),
    "binomial_p": Figure("p, binomial", "p", "The chance of at least so many events under the forecast."),
    "segment": Figure("Segment"),
    "outcome": Figure("Outcome"),
    "finding": Figure("Finding"),
    "text": Figure("What"),
    "page": Figure("Mend on"),
    "status": Figure("Status"),
    "fold": Figure("Fold", ".0f"),
    "cv_gini": Figure("Gini, cross-validated", ".4f", "On rows that neither the bins nor the selection saw."),
    "cv_gini_se": Figure("Its std. error", ".4f", "From the spread of the folds."),
    "optimism": Figure("Optimism", "+.4f", "By how much the training rows flatter the model."),
    "in_model": Figure("In the model"),
    "survives": Figure("Chosen", ".0%", "The share of folds whose model has the term."),
    "cut": Figure("Cut", ".10g"),
    "same_cut": Figure("Same cut", ".0%", "The share of folds whose model has this very cut."),
    "near_cut": Figure("A cut nearby", ".0%", "The share of folds with a cut within 2% of the rows."),
    "rows": Figure("Rows", ",.0f"),
    "unscored": Figure("Unscored", ",.0f", "Rows with a value whose rule is an error."),
    "mean_score": Figure("Mean score", ".1f"),
    "psi_critical": Figure(
        "Critical PSI", ".4f", "Chance alone gives more than this in 5% of periods of this size."
    ),
    "outcomes": Figure("Known outcomes", ",.0f"),
    "gini_p": Figure("p of the drop", "p", "The ECB's test that the Gini is below that of development."),
    "light": Figure("Light"),
    "check": Figure("Check"),
    "detail": Figure("What"),
    "amber": Figure("Amber", ".4g"),
    "red": Figure("Red", ".4g"),
    "points_moved": Figure("Points moved", "+.2f", "Its part of the change in mean score since development."),
    "development_missing": Figure("Missing, development", ".1%"),
    "development_share": Figure("Share, development", ".1%"),
    "development_gini": Figure("Gini, development", ".4f"),
    "unseen_share": Figure("Unseen", ".1%", "The share of rows with a level that development did not have."),
    "referred": Figure("Referred", ".1%"),
    "referred_rate": Figure("Event rate if referred", ".2%"),
    "code": Figure("Code", "", "Terms with one code add up their losses."),
    "wording": Figure("Wording"),
    "baseline": Figure("Baseline", ".5g", "The points from which a loss is measured."),
    "gini": Figure("Gini", ".4f", "2 AUC − 1."),
    "other_gini": Figure("Gini, other score", ".4f"),
    "difference": Figure("Difference", "+.4f", "The card's Gini less the other score's, on the same rows."),
    "difference_lower": Figure("Lower 95%", "+.4f"),
    "difference_upper": Figure("Upper 95%", "+.4f"),
    "other_acceptance": Figure("Accepted, other score", ".1%", "As near to the card's as tied scores allow."),
    "accepted_by": Figure("Accepted by"),
    "group": Figure("Group"),
    "impact_ratio": Figure(
        "Adverse impact ratio", ".2f", "The group's acceptance over that of the most accepted group."
    ),
    "flagged": Figure("Under 0.8"),
    "accepts": Figure("Accepts", ",.0f"),
    "rejects": Figure("Rejects", ",.0f", "Weighted to their share beside the training rows."),
    "accepts_rate": Figure("Event rate, accepts", ".2%"),
    "inferred_rate": Figure("Event rate, rejects", ".2%", "As inferred. It rests on the assumption."),
    "k_assumed": Figure("k", ".4g", "How many times as risky a reject is taken to be as a like accept."),
    "method": Figure("Method"),
    "hidden_rate": Figure("Event rate, hidden rows", ".2%"),
    "probability_gap": Figure(
        "Probability gap", ".2%", "The mean distance from a model that saw every outcome."
    ),
    "right_k": Figure("Right k", ".2f", "With this k, fuzzy augmentation would have found the true rate."),
}


def figure_of(column: "pd.Series[Any]") -> Figure:
    """Small counts get decimals where weights have made them fractions."""
    found = figure(str(column.name))
    if (
        found.style == ",.0f"
        and column.dtype.kind == "f"
        and column.max() < 100
        and (column.dropna() % 1 != 0).any()
    ):
        return found._replace(style=",.2f")
    return found


def figure(column: str) -> Figure:
    """`woe_2`, `corr_1_2` and `holdout_iv` take after `woe`, `corr` and `iv`."""
    if column in FIGURES:
        return FIGURES[column]
    for prefix, sample in (
        ("holdout_", "holdout"),
        ("out-of-time_", "out-of-time"),
        ("cv_", "cross-validated"),
    ):
        if column.startswith(prefix):
            found = figure(column.removeprefix(prefix))
            return found._replace(label=f"{found.label}, {sample}")
    if (numbered := re.fullmatch(r"(.+?)((?:_\d+)+)", column)) and numbered[1] in FIGURES:
        found = FIGURES[numbered[1]]
        return found._replace(label=f"{found.label} {', '.join(numbered[2][1:].split('_'))}")
    return Figure(column)


def by_figure(frame: pd.DataFrame) -> pd.DataFrame:
    """A row for each figure, as text."""
    figures = {name: figure(name) for name in frame.columns}
    texts = {
        found.label: frame[name].map(found.text if found.style else str, "ignore")
        for name, found in figures.items()
    }
    return pd.DataFrame(texts).T.rename_axis(index="Figure", columns=None)
