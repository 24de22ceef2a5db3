"""The marker of the classes that a checkpoint may hold."""

from collections.abc import Callable
from typing import TypeVar

Class = TypeVar("Class", bound=type)
STORABLE: dict[str, type] = {}


def storable(name: str) -> Callable[[Class], Class]:
    """Let checkpoints hold this dataclass or named tuple, under a name that must never change.

    It is saved as its fields and rebuilt from them. A class that is more than its fields defines
    `__getstate__` and `__setstate__` instead.
    """

    def register(cls: Class) -> Class:
        STORABLE[name] = cls
        return cls

    return register
