"""Runs plans: opens the stores, reads, matches or joins, writes, and reports."""
