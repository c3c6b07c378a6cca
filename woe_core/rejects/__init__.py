"""This package holds reject inference: the rejected applications, their inferred outcomes, and the pooled model."""
