"""Models as immutable values: terms, the fitted model, and a scorecard with its points, scale and policy."""
