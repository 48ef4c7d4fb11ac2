"""Proposes a spec for two data sets, and fits one to labels."""
