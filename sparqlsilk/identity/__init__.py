"""Gives things one identity without a linkage rule, inside the store."""
