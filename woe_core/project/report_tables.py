"""The names of the tables that a project file holds for its report.

The `evidence` folder works the tables out, and the report and `woe validate` read them, perhaps on a machine that has
no rows. The values are the keys in the file, so they never change. A table of notes has one column of sentences.
"""

from enum import StrEnum


class ReportTable(StrEnum):
    """These are the tables about a project as a whole."""

    # The rows of each sample, by target level.
    SAMPLES = "samples"
    # The rows that each exclusion left out.
    WATERFALL = "waterfall"
    # The rows and the event rate by quarter.
    PERIODS = "periods"
    # The columns that were left out, each with the reason.
    EXCLUSIONS = "exclusions"
    # The predictors before binning.
    SCREENING = "screening"
    # How each predictor's bins were chosen.
    PICKS = "picks"
    # The choice of each transform.
    TRANSFORMS = "transforms"
    # The cycles of transforms that were chosen together.
    CYCLES = "cycles"
    # Notes: the model's warnings.
    MODEL_WARNINGS = "model warnings"
    # What the model would lose without each term.
    CONTRIBUTIONS = "contributions"
    # What the model leaves unexplained in each predictor's bins.
    MARGINAL = "marginal"
    # The present model beside those that were kept.
    KEPT_MODELS = "kept models"
    # The model's figures by sample.
    PERFORMANCE = "performance"
    # Its predicted and observed rates by decile.
    CALIBRATION = "calibration"
    # Its gains by decile.
    GAINS = "gains"
    # The points of its ROC curve.
    CURVE = "curve"
    # The variance inflation of its columns.
    INFLATION = "inflation"
    # The validation's figures by sample.
    VALIDATION = "validation"
    # Forecast against outcome, by band.
    VALIDATION_BANDS = "validation bands"
    # The findings, with their status and note.
    FINDINGS = "findings"
    # Notes: the outcomes of a target with more than two levels.
    OUTCOMES = "outcomes"
    # The validation's figures by segment.
    SEGMENTS = "segments"
    # The summary of the folds.
    CROSS_VALIDATION = "cross-validation"
    # How often each term was chosen in the folds.
    SURVIVING_TERMS = "surviving terms"
    # How often each cut came up in the folds.
    SURVIVING_CUTS = "surviving cuts"
    # Notes: the choices that the folds could not repeat.
    NOT_REPEATED = "not repeated"
    # What a range of cut-offs accepts.
    CUT_OFFS = "cut-offs"
    # The rows by grade or decile.
    SCORE_BANDS = "score bands"
    # The points set by hand, with their price in Gini.
    HAND_PRICES = "hand prices"
    # The rows that are accepted, referred and declined.
    DECISIONS = "decisions"
    # The card against the score in use.
    COMPARISON = "comparison"
    # The rows on which those two disagree.
    SWAP_SET = "swap set"
    # Acceptance by group.
    GROUPS = "groups"
    # Notes: the rows that the groups were counted among.
    GROUP_ROWS = "group rows"
    # Accepts and rejects by score band.
    REJECT_BANDS = "reject bands"
    # Notes: the warnings on reject inference.
    REJECT_WARNINGS = "reject warnings"
    # How the result moves with k.
    SENSITIVITY = "sensitivity"
    # How the points move with k.
    POINTS_BY_K = "points by k"
    # How near each method of inference came.
    SELF_TEST = "self-test"


class PredictorTable(StrEnum):
    """These are the tables that each binned predictor has."""

    # The figures of each iteration of its collapse.
    PATH = "path"
    # The same, cross-validated, where there is no holdout.
    CROSS_VALIDATED = "cross-validated"
    # Notes: the warnings on its bins.
    WARNINGS = "warnings"
    # Its bins' figures on the holdout.
    HOLDOUT = "holdout"
    # Each bin on the holdout.
    HOLDOUT_BINS = "holdout bins"
    # Its bins' figures out of time.
    OUT_OF_TIME = "out-of-time"
    # Each bin out of time.
    OUT_OF_TIME_BINS = "out-of-time bins"
    # The test between each pair of neighbouring bins, and their rates on the other samples.
    CUTS = "cuts"
    # Its bins' figures by quarter.
    PERIODS = "periods"


# For each sample that is not learnt from, the table of a predictor's figures on it, and that of each bin.
HELD_SUMMARIES = {"holdout": PredictorTable.HOLDOUT, "out-of-time": PredictorTable.OUT_OF_TIME}
HELD_BINS = {"holdout": PredictorTable.HOLDOUT_BINS, "out-of-time": PredictorTable.OUT_OF_TIME_BINS}
