"""All that an episode says about one time, and keeping such moments in order in bounded memory."""

import heapq
import marshal
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import groupby
from operator import itemgetter
from typing import IO, NamedTuple

_PAGE = 128


class Moment(NamedTuple):
    time: int
    stamp: str
    """The time as the input wrote it."""
    facts: list[str]
    """Each lacks its time and closing bracket, as in `happensAt(push(a),`."""
    labels: list[str]
    spans: list[tuple[int | None, str]]
    """The intervals that start here: the end, if there is one, and the fact or the label."""
    mentions: list[int]
    """The lines that put something here. Empty where intervals only end."""


def is_fact(entry: str) -> bool:
    """Whether this is what `Moment.facts` holds, as opposed to a label."""
    return entry[-1] in ",("


class MomentStore(ExitStack):
    """An external merge sort. Fill `recent`, `spill` it whenever it is large, and then iterate."""

    def __init__(self) -> None:
        super().__init__()
        self.recent: dict[int, Moment] = {}
        self._file: IO[bytes] | None = None
        self._runs: list[tuple[int, int]] = []

    def spill(self) -> None:
        file = self._file = self._file or self.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        start = file.seek(0, os.SEEK_END)
        moments = [tuple(self.recent[time]) for time in sorted(self.recent)]
        for first in range(0, len(moments), _PAGE):
            page = marshal.dumps(moments[first : first + _PAGE])
            file.write(len(page).to_bytes(8) + page)
        self._runs.append((start, file.tell()))
        self.recent.clear()

    def __iter__(self) -> Iterator[Moment]:
        recent = (self.recent[time] for time in sorted(self.recent))
        return self._merged(recent) if self._runs else recent

    def _merged(self, recent: Iterator[Moment]) -> Iterator[Moment]:
        runs = [self._run(*run) for run in self._runs]
        for _, parts in groupby(heapq.merge(*runs, recent, key=itemgetter(0)), itemgetter(0)):
            # The first part is fresh from the disk whenever there is a second, so it is free to change.
            moment = next(parts)
            for part in parts:
                moment.facts.extend(part.facts)
                moment.labels.extend(part.labels)
                moment.spans.extend(part.spans)
                moment.mentions.extend(part.mentions)
            yield moment

    def _run(self, position: int, stop: int) -> Iterator[Moment]:
        assert self._file
        while position < stop:
            self._file.seek(position)
            page = self._file.read(int.from_bytes(self._file.read(8)))
            position = self._file.tell()
            yield from map(Moment._make, marshal.loads(page))
