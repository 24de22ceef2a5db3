"""Measures of a ranking of weighted instances."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecl_oslr.program import Numbers


def _levels(scores: NDArray[Any], positive: NDArray[np.bool_], weight: Numbers) -> tuple[Numbers, ...]:
    """The distinct scores, highest first, with the weight down to each of the positives and of all."""
    levels, places = np.unique(-scores, return_inverse=True)
    return -levels, np.bincount(places, weight * positive).cumsum(), np.bincount(places, weight).cumsum()


def auc_pr(scores: NDArray[Any], positive: NDArray[np.bool_], weight: Numbers) -> float:
    """Average precision, with ties counted as one step; 0 without a positive."""
    if not positive.any():
        return 0
    _, right, said = _levels(scores, positive, weight)
    return float((np.diff(right, prepend=0) * right / said).sum() / right[-1])


def best_threshold(scores: Numbers, positive: NDArray[np.bool_], weight: Numbers, unproved: float) -> float:
    """The cut with the highest F1, midway between two scores. What has no proof stays below it."""
    if not (scores > unproved).any():
        return float(unproved + 1) / 2
    levels, right, said = _levels(scores, positive, weight)
    best = int(np.where(levels > unproved, right / (said + right[-1]), -1).argmax())
    above, below = levels[best], levels[best + 1] if best + 1 < len(levels) else unproved
    roundings = (float(f"{(above + below) / 2:.{digits}g}") for digits in range(3, 18))
    return next((cut for cut in roundings if below < cut < above), float(above))
