"""Samples from several fields: whose each is, and what they tell together."""
