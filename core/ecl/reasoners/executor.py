"""The interface through which work is handed to other processes."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Protocol, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
_QUEUED = 4
"""The tasks for each worker that may be submitted before the result of the first is taken."""


@dataclass(frozen=True)
class Limits:
    """What one call of a reasoner may take, and the file to blame when it takes more."""

    seconds: float
    megabytes: int
    place: str


class Executor(Protocol):
    def call(self, function: Callable[[Item], Result], item: Item, limits: Limits) -> Result:
        """Return the result of one call, made in a child process that is killed if it passes the limits."""
        ...

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Yield the results in order, while workers go on with a bounded number of the later items."""
        ...

    def close(self) -> None: ...


def submitted_ahead(futures: Iterable[Item], workers: int) -> Iterator[Item]:
    """Yield lazily submitted futures in order, with enough of them submitted to keep the workers busy."""
    queued = deque[Item]()
    for future in futures:
        queued.append(future)
        if len(queued) >= workers * _QUEUED:
            yield queued.popleft()
    while queued:
        yield queued.popleft()
