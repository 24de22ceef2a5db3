"""Choosing the setting `delay`: by how many time points the labels trail their causes."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ecl.coverage.bits import Flags, unpack
from ecl.coverage.table import Table
from ecl.drafting.lag import breaks, cuts_among, find_lag, sampled_columns

_CLEARLY, _BITS = 1.03, 4
"""A delay of 1 must beat none, which can say more, by this factor and by so many bits for each head."""
_ROWS = 2000
"""About how many rows stand for those of a head that are not next to a change of label."""


def find_delay(tables: Iterable[Table]) -> int:
    """Return the delay that clearly explains the labels best, or 0. Each head's table has no delay itself."""
    heads = [table for table in tables if table.columns or table.measures]
    if lag := find_lag(heads):
        return lag
    at_once, later = (sum(_information(table, delay) for table in heads) for delay in (0, 1))
    return int(later > at_once * _CLEARLY + _BITS * len(heads))


def _information(table: Table, delay: int) -> float:
    """Return the bits that the best one condition tells of the starts, and the best one of the ends."""
    before, after, linked, lasting, possible = (
        unpack(bits, len(table))
        for bits in (table.before, table.after, table.linked, table.lasting, table.possible)
    )

    def causing(rows: Flags) -> NDArray[np.int64]:
        """Count, for each row, its time points that come `delay` before one of these rows."""
        rows = rows & linked & lasting
        following = np.append((rows & ~breaks(table))[1:], False)
        counts: NDArray[np.int64] = rows * (table.length - delay) + following * delay
        return counts

    starts = _foil_gain(table, causing(after & ~before) * possible, causing(~after) * possible)
    return starts + _foil_gain(table, causing(before & ~after), causing(before & after))


def _foil_gain(table: Table, wanted: NDArray[np.int64], unwanted: NDArray[np.int64]) -> float:
    """Return the gain of the best cut of any column. Each row has so many wanted and unwanted points."""
    if not wanted.any():
        return 0
    near = np.convolve(wanted, [1, 1, 1])[1:-1] > 0
    stride = len(table) // _ROWS + 1
    unwanted = np.where(near, unwanted, unwanted * stride * (np.arange(len(table)) % stride == 0))
    rows = np.flatnonzero(wanted + unwanted)
    weights = np.column_stack([wanted[rows], unwanted[rows]]).astype(np.float32)
    prior, best = (wanted.sum() + 0.5) / (weights.sum() + 1), 0.0
    for _, _, values in sampled_columns(table, rows):
        cuts = cuts_among(values[:, wanted[rows] > 0])
        right, wrong = ((values[:, None] >= cuts[..., None]) @ weights).T
        best = max(best, (right * np.log2((right + 0.5) / (right + wrong + 1) / prior)).max())
    return best
