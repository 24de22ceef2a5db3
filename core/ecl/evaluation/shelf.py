"""Each episode's items on disk, so that folds can go over the data again without holding it."""

import pickle
from collections.abc import Iterator
from typing import Generic, TypeVar

from ecl.storage.spool import Spool

Item = TypeVar("Item")


class Shelf(Generic[Item]):
    def __init__(self) -> None:
        self._spool = Spool()
        self._numbers: dict[int, list[int]] = {}

    def add(self, episode: int, item: Item) -> None:
        self._numbers.setdefault(episode, []).append(len(self._spool))
        self._spool.append(pickle.dumps(item, pickle.HIGHEST_PROTOCOL))

    def of(self, episode: int) -> Iterator[Item]:
        return (pickle.loads(self._spool[number]) for number in self._numbers.get(episode, ()))
