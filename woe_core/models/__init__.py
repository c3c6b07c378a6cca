"""Models as values: terms, the fitted model, points, the scale, the policy and the card."""
