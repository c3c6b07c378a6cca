"""Reject inference: the rejected applications, the outcomes that are inferred for them, and the pooled model."""
