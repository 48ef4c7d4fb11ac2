"""A rough likeness of any two entities of the samples, by the character trigrams of their values."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sparqlsilk.discovery.profiles import Field, Sample
from sparqlsilk.errors import missing_extra
from sparqlsilk.operators.arrays import Floats, Ids, Pairs
from sparqlsilk.operators.measures.tfidf import tokens_of

with missing_extra("discovery", "suggesting a rule"):
    from scipy import sparse

Matrix = NDArray[np.float32]
_LONGEST_READ = 500
# Trigrams that so many pairs share are multiplied faster as a dense matrix.
_DENSE_FROM = 20_000


def _unit_rows(matrix: Any, power: float = 1) -> Any:
    norms = np.sqrt(matrix.multiply(matrix).sum(axis=1))
    return sparse.diags_array(np.where(norms > 0, norms, 1) ** -power) @ matrix


class Likeness:
    def __init__(self, *samples: Sample) -> None:
        self._sizes = {field: len(side.iris) for side in samples for field in side.fields}
        frames = [pl.DataFrame(schema={"token": pl.String, "entity": pl.Int64, "field": pl.Int32})]
        for number, field in enumerate(self._sizes):
            text = field.values["value"].str.head(_LONGEST_READ).str.to_lowercase().str.normalize("NFKD")
            found = tokens_of(text.str.replace_all(r"\p{Mn}", ""), 3)
            frames.append(found.select("token", entity=field.values["entity"].gather(found["row"]), field=number))
        rows = pl.concat(frames).unique().with_columns(pl.col("token").rank("dense").cast(pl.Int64) - 1)
        counts = np.bincount(rows["token"].to_numpy(), minlength=1)
        weights = np.log1p(sum(self._sizes.values()) / np.maximum(counts, 1)).astype(np.float32)
        self._vectors = {}
        for number, (field, size) in enumerate(self._sizes.items()):
            entities, tokens = rows.filter(field=number).select("entity", "token").to_numpy().T
            self._vectors[field] = sparse.csr_array((weights[tokens], (entities, tokens)), (size, len(counts)))

    def _pooled(self, fields: Sequence[Field]) -> Any:
        """A long text counts for more than a short one, but far from in proportion."""
        return _unit_rows(sum(_unit_rows(self._vectors[field], 0.75) for field in fields)).astype(np.float32)

    def of_all(self, ours: Sequence[Field], theirs: Sequence[Field]) -> Matrix:
        """The cosine for every pair of entities."""
        left, right = self._pooled(ours).tocsc(), self._pooled(theirs).tocsc()
        pairs = np.diff(left.indptr).astype(np.int64) * np.diff(right.indptr)
        dense, rare = np.flatnonzero(pairs >= _DENSE_FROM), np.flatnonzero((pairs > 0) & (pairs < _DENSE_FROM))
        cosines: Matrix = left[:, dense].toarray() @ right[:, dense].toarray().T
        cosines += (left[:, rare] @ right[:, rare].T).toarray()
        return cosines

    def of_pairs(self, ours: Field, theirs: Field, sources: Ids, targets: Ids) -> Floats:
        """NaN where a side has no value."""
        left, right = _unit_rows(self._vectors[ours][sources]), _unit_rows(self._vectors[theirs][targets])
        return np.where(np.diff(left.indptr) * np.diff(right.indptr) > 0, left.multiply(right).sum(axis=1), np.nan)

    def of_columns(self, ours: Field, theirs: Field) -> float:
        """How alike the two are as a whole, which takes no matching entities."""
        left, right = (np.sqrt(self._vectors[field].sum(axis=0)) for field in (ours, theirs))
        return float(left @ right / (np.linalg.norm(left) * np.linalg.norm(right) or 1))


def nearest(cosines: Matrix, count: int) -> Pairs:
    """For each entity of either side, so many of the other that are most like it."""
    rows, columns = cosines.shape
    across = np.argpartition(-cosines, min(count, columns) - 1, axis=1)[:, :count]
    down = np.argpartition(np.ascontiguousarray(-cosines.T), min(count, rows) - 1, axis=1)[:, :count]
    sources = np.concatenate([np.repeat(np.arange(rows), across.shape[1]), down.ravel()])
    return sources, np.concatenate([across.ravel(), np.repeat(np.arange(columns), down.shape[1])])
