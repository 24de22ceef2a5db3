"""A long Parquet episode in stretches, each of which reads its own row groups."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count, islice

from ecl.io.episodes import Episode
from ecl.io.files import PARQUET, DataFile, Reading
from ecl.io.notices import Notices
from ecl.io.window import Window

_FIRST, _DOUBLED = 8, 32
"""Stretches have so many windows at first, so that a short log spreads too, and twice that every so many."""
_CELLS = 2**21
_RUN_UP = 8
"""How many times as long a stretch is as its run-up."""


class Stretch(Episode):
    """Consecutive windows of an episode, less what their files have yet to give."""

    def __init__(
        self, reading: Reading, files: Sequence[DataFile], outlines: Sequence[Window], run_up: int = 0
    ) -> None:
        super().__init__(reading, files)
        self.live, self._outlines = False, outlines
        self.run_up = run_up
        """How many of its first windows are the last of the stretch before."""

    def _windows(self, *, to_learn: bool) -> Iterator[Window]:
        from ecl.io.tables.skeleton import Skeleton

        windows = self._outlines
        for file in (each for each in self.files if each.binary == PARQUET):
            if isinstance(source := self.reading.source(file, alone=len(self.files) == 1), Skeleton):
                windows = list(source.filled(windows))
        return iter(windows)

    def _sent(self, notices: Notices, *, shared: bool) -> Episode:
        """Its own rows, and not the whole file."""
        own = self if shared else Stretch(self.reading, (), list(self.narrated()), self.run_up)
        return Episode._sent(own, notices, shared=shared)


def can_divide(episode: Episode) -> bool:
    kb = episode.reading.kb
    on_disk = (file for file in episode.files if file.content is None)
    return bool(kb.timed and kb.settings.table) and any(file.binary == PARQUET for file in on_disk)


def stretches(
    episode: Episode, read: Callable[[Episode], Iterator[Window]], *, run_up: bool = False
) -> Iterator[Stretch]:
    """This reads only the times, the labels and the columns of text."""
    reading = replace(episode.reading, in_outline=True)
    windows, before, width = read(Episode(reading, episode.files)), list[Window](), len(reading.headings)
    for number in count():
        own, cells = list[Window](), 0
        for window in islice(windows, _FIRST << min(20, number // _DOUBLED)):
            own.append(window)
            rows = max((len(each[0]) for each in window.narrative.relations.values()), default=0)
            if (cells := cells + width * max(rows, len(window.ticks))) > _CELLS:
                break
        if not own:
            return
        yield Stretch(reading, episode.files, [*before, *own], len(before))
        before = own[-max(1, len(own) // _RUN_UP) :] * run_up
