"""Where a run's time goes: `python -m benchmarks.phases FILE...` prints each phase's seconds for meeting."""

import json
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from time import perf_counter
from typing import TypeVar

Item = TypeVar("Item")


def main(files: list[str]) -> None:
    seconds: Counter[str] = Counter()

    def spent(phase: str, work: Callable[[], Item]) -> Item:
        began = perf_counter()
        result = work()
        seconds.update({phase: perf_counter() - began})
        return result

    def each(phase: str, items: Iterable[Item]) -> Iterator[Item]:
        source = iter(items)
        while (item := spent(phase, lambda: next(source, None))) is not None:
            yield item

    began = perf_counter()
    from ecl.api import load_kb, read_episodes, reasoning_for
    from ecl.learning.learner import Learning
    from ecl.learning.task import Task

    kb = load_kb("caviar")
    learning = Learning(reasoning_for(kb), Task(targets=("meeting",)))
    seconds.update({"start": perf_counter() - began})
    windows = list(each("read", (w for episode in read_episodes(files, kb) for w in episode.windows())))
    for grounding in each("ground", learning.groundings(windows)):
        spent("learn", partial(learning.absorb, grounding))
    spent("choose", learning.conclude)
    print(json.dumps(seconds))


if __name__ == "__main__":
    main(sys.argv[1:])
