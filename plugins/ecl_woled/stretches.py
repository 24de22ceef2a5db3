"""A labelled table cut into the stretches over which MAP cannot change its mind."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecl.plugin import Draft, Table, unpack
from ecl.plugin.weighted import Flags, Numbers
from ecl_woled.chains import Links, Places, leads, map_states
from ecl_woled.marginals import backward, forward, probability
from ecl_woled.weighting import firings, links

_CELLS = 1 << 16
"""Stretches times weight vectors that are solved at once. More would not stay in the processor's cache."""


def distinct(fired: Flags) -> tuple[Flags, Places]:
    """The different lines of a matrix, and which of them each line is."""
    packed = np.ascontiguousarray(np.packbits(fired, axis=1))
    keys = packed.view(f"V{packed.shape[1]}")[:, 0]
    _, examples, which = np.unique(keys, return_index=True, return_inverse=True)
    return fired[examples], which


@dataclass(frozen=True)
class Stretches:
    """While the same rules fire, the best history changes only at the first time point or at the last.

    So such a run is two stretches, whatever its labels do: its last time point, and all the others.
    """

    drafts: Sequence[Draft]
    patterns: Flags
    pattern: Places
    length: Numbers
    positives: Numbers
    labelled: Numbers
    firsts: Places
    horizon: Places
    """The stretch that the lookahead reaches from the middle of each."""
    missed: float
    """The positives that are left out because no rule could start their fluent."""

    @staticmethod
    def of(table: Table, drafts: Sequence[Draft], starters: Flags, lookahead: int) -> "Stretches":
        """`starters` marks the runs that could begin an interval. Chains without one are left out."""
        first, after = unpack(table.first, len(table)), unpack(table.after, len(table))
        chain = np.cumsum(first) - 1
        kept = np.flatnonzero((np.bincount(chain, starters) > 0)[chain])
        patterns, pattern = distinct(firings(table, drafts)[kept])
        first, length, each = first[kept], table.length[kept], (table.weights // table.length)[kept]
        begins = np.flatnonzero(first | (np.diff(pattern, prepend=-1) != 0))
        lasts = np.append(begins[1:], len(kept))[: len(begins)] - 1

        def split(per_tick: Numbers) -> Numbers:
            whole = np.add.reduceat(per_tick * length, begins)
            return np.stack([whole - per_tick[lasts], per_tick[lasts]], axis=1).ravel()

        ticks = split(np.ones(len(kept)))
        some = np.flatnonzero(ticks)
        ticks, run = ticks[some], some // 2
        firsts = np.flatnonzero(first[begins][run] & (np.diff(run, prepend=-1) > 0))
        clock = np.cumsum(ticks)
        horizon = np.minimum(np.searchsorted(clock, clock - ticks // 2 + lookahead), len(ticks) - 1)
        positives, labelled = split(1.0 * each * after[kept])[some], split(1.0 * each)[some]
        missed = float(table.count(table.after) - positives.sum())
        return Stretches(
            drafts, patterns, pattern[begins][run], ticks, positives, labelled, firsts, horizon, missed
        )

    def __len__(self) -> int:
        return len(self.length)

    def _links(self, vectors: Numbers) -> Links:
        found = links(self.drafts, self.patterns, vectors).at(self.pattern)
        return found._replace(gain=found.gain * self.length[:, None])

    def f1(self, vectors: Numbers) -> Numbers:
        """MAP's F1 under each column of weights."""
        found, batch = [], max(1, _CELLS // len(self))
        for begin in range(0, vectors.shape[1], batch):
            steps = self._links(vectors[:, begin : begin + batch])
            holds = map_states(steps, leads(steps, self.firsts), self.firsts, self.horizon)
            right, said = (np.einsum("i,ij->j", part, holds) for part in (self.positives, self.labelled))
            found.append(2 * right / np.maximum(1, said + self.positives.sum() + self.missed))
        return np.concatenate(found)

    def brier(self, vectors: Numbers) -> Numbers:
        """The squared error of the marginals, if the state changed only between stretches."""
        steps = self._links(vectors)
        scores = probability(forward(steps, self.firsts) + backward(steps, self.firsts))
        errors = self.positives[:, None] * (1 - 2 * scores) + self.labelled[:, None] * scores**2
        total: Numbers = errors.sum(axis=0)
        return total
