"""Columns in, scored pairs out. Entities are numbers here, and there is no SPARQL and no network."""
