"""A bounded memory of the coverage table."""

from dataclasses import dataclass, field, replace

import numpy as np

from ecl.evidence.bits import unpack
from ecl.evidence.table import AFTER, BEFORE, Table
from ecl.storable import storable

_STRETCH = 256
"""About how many runs are kept or dropped together, so that inertia can be followed through them."""
_CHANGE_WORTH = 8
"""How many times likelier a stretch is to be kept if a label changes in it."""
_LOOSE_TABLES = 64


@storable("memory")
@dataclass
class Memory:
    """The rows seen so far, and past its size a sample of them that favours changes of label."""

    megabytes: float
    seed: int = 0
    parts: list[Table] = field(default_factory=list)
    thinnings: int = 0
    _whole: Table | None = field(default=None, metadata={"stored": False})

    def __bool__(self) -> bool:
        return self.megabytes > 0

    def add(self, table: Table) -> None:
        if not self:
            return
        self.parts.append(replace(table, origin=None))
        self._whole = None
        full = sum(part.nbytes for part in self.parts) > self.megabytes * 2**20
        if full or len(self.parts) > _LOOSE_TABLES:
            self.parts = [self._thin(self.table()) if full else self.table()]
            self._whole = None

    def table(self) -> Table:
        """All that is remembered. Making it costs a pass over the memory, so ask sparingly."""
        if self._whole is None:
            self._whole = self.parts[0] if len(self.parts) == 1 else Table.join(self.parts)
        return self._whole

    def forget(self, before: int) -> None:
        """Drop the rows that end before this point of the stream."""
        if self.parts:
            whole = self.table()
            self.parts, self._whole = [whole.take(whole.start + whole.length > before)], None

    def _thin(self, table: Table) -> Table:
        """Drop every other stretch at random, its twin counting double, until a third is free."""
        before, after = (table.flags & BEFORE) > 0, (table.flags & AFTER) > 0
        # A stretch begins where the fluent does not hold, which is the state that scoring assumes there.
        quiet = np.flatnonzero(~before)
        begins = unpack(table.first, len(table)).copy()
        begins[quiet[1:][np.diff(quiet // _STRETCH) > 0]] = True
        stretch, heads = np.cumsum(begins) - 1, np.flatnonzero(begins)
        worth = np.where(np.maximum.reduceat(before != after, heads), _CHANGE_WORTH, 1)
        copies = np.maximum.reduceat(table.copies, heads).astype(np.int64)
        sizes = np.diff(heads, append=len(table)) * table.nbytes / max(1, len(table))
        # Later windows continue the newest stretches, so those stay for as long as others can go.
        ends = np.maximum.reduceat(table.start + table.length, heads)
        newest = ends == ends.max(initial=0)
        random = np.random.default_rng([self.seed, self.thinnings])
        self.thinnings += 1
        gain, alive = np.ones(len(heads), np.int32), np.ones(len(heads), bool)
        while (excess := sizes[alive].sum() - self.megabytes * 2**20 * 2 / 3) > 0:
            open_to_chance = alive & ~newest if (alive & ~newest).any() else alive
            rank = np.where(open_to_chance, copies * gain * worth, np.iinfo(np.int64).max)
            drawn = random.permutation(np.flatnonzero(rank == rank.min()))
            drawn = drawn[: np.searchsorted(np.cumsum(sizes[drawn]), 2 * excess) + 1]
            alive[drawn[::2]] = False
            gain[drawn[1::2]] *= 2
        return replace(table, copies=table.copies * gain[stretch]).take(alive[stretch])
