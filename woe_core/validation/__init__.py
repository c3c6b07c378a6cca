"""This package measures how a fitted model or scorecard performs: discrimination, calibration and cut-offs."""
