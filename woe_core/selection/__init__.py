"""The selection of a model's terms step by step, by FSAA: forward selection with an adjusted AIC."""
