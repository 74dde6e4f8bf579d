"""Few rows of a table that together serve every column."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray


def greedy_cover(serves: NDArray[np.bool_], cost: NDArray[np.float64], redundancy: int = 1) -> list[int]:
    """Rows that serve each column `redundancy` times, or as often as all rows do. The lower `cost` wins a tie.

    >>> greedy_cover(np.array([[1, 0, 0], [1, 1, 0], [0, 0, 1]], bool), np.zeros((3, 3)))
    [1, 2]
    """
    needed = np.minimum(serves.sum(axis=0), redundancy)
    chosen: list[int] = []
    while (unmet := serves[chosen].sum(axis=0) < needed).any():
        useful = serves & unmet
        useful[chosen] = False
        chosen.append(int(np.lexsort((np.where(useful, cost, 0).sum(axis=1), -useful.sum(axis=1)))[0]))
    for row in chosen.copy():  # later rows may have taken over all the work of an early one
        if (serves[chosen].sum(axis=0) - serves[row] >= needed).all():
            chosen.remove(row)
    return sorted(chosen)
