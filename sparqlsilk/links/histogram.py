"""How many links have each confidence."""

from collections.abc import Iterable

import numpy as np
import polars as pl

BINS_PER_UNIT = 20


def histogram(pieces: Iterable[pl.DataFrame], lowest: int = 0) -> list[int]:
    """From `lowest` to 1. A bin has its lower edge, and the last one also 1.

    >>> histogram([pl.DataFrame({"confidence": [0.0, 0.15, 1.0, 1.0]})])[::3], histogram([])[-1]
    ([1, 1, 0, 0, 0, 0, 0], 0)
    """
    counts = np.zeros((1 - lowest) * BINS_PER_UNIT, np.int64)
    for piece in pieces:
        places = np.floor((piece["confidence"].drop_nulls().to_numpy() - lowest) * BINS_PER_UNIT + 1e-9)
        counts += np.bincount(places.clip(0, len(counts) - 1).astype(np.int64), minlength=len(counts))
    return list(counts.tolist())
