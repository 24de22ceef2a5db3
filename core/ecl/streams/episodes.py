"""Arguments to episodes, and episodes to windows."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ecl.knowledge.base import KnowledgeBase
from ecl.streams.window import Window
from ecl.textfiles import read_text

_FACT = re.compile(r"(happensAt|holdsAt)\(((\w+).*),(\d+)\)\.")


@dataclass(frozen=True)
class Episode:
    """An independent recording. Its windows can be asked for more than once."""

    name: str
    path: Path
    kb: KnowledgeBase

    @property
    def size(self) -> int:
        """Bytes on disk, for showing progress."""
        return self.path.stat().st_size

    def windows(self) -> Iterator[Window]:
        facts: dict[int, list[str]] = defaultdict(list)
        labels: dict[int, list[str]] = defaultdict(list)
        untimed, names = [], self.kb.target_names
        for line in read_text(self.path).splitlines():
            found = _FACT.fullmatch(line)
            if not found:
                untimed.append(line)
            elif found[1] == "holdsAt" and found[3] in names:
                labels[int(found[4])].append(found[2])
            else:
                facts[int(found[4])].append(line)
        first, last = min([*facts, *labels]), max([*facts, *labels])
        for index, start in enumerate(range(first, last + 1, self.kb.settings.window)):
            ticks = range(start, min(start + self.kb.settings.window, last + 1))
            earliest = max(first, start - self.kb.lookback)
            held: dict[str, list[int]] = defaultdict(list)
            for tick in ticks:
                for fluent in labels.get(tick, ()):
                    held[fluent].append(tick)
            lines = untimed + [line for tick in range(earliest, ticks.stop) for line in facts.get(tick, ())]
            yield Window(self.name, index, ticks, "\n".join(lines), dict(held), earliest=earliest)


def open_episodes(paths: Iterable[str | Path], kb: KnowledgeBase) -> list[Episode]:
    return [Episode(Path(path).stem, Path(path), kb) for path in paths]
