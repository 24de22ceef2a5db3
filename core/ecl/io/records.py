"""What a reader is, and what it yields. Plugins are written against these two types."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ecl.kb.knowledge_base import KnowledgeBase

FACT, POSITIVE, NEGATIVE = "fact", "positive", "negative"
TIME, EPISODE, NOTICE = "time", "episode", "notice"
ROW, FALSE, BLANK, BREAK = "row", "false", "blank", "break"
"""From tables: a row that stands for a moment; a label spelt out as false, or left empty; a frame's end."""
FOREVER = "inf"
"""The end of an interval that lasts as long as its episode."""


class Record(NamedTuple):
    """One thing that a file says, as text. ecl checks the term, reads the times and sorts the records.

    Record(3, "happensAt", "push(alice, front)", "2026-03-04T10:00:00Z")
    Record(4, "holdsAt", "open(front)", "10", end="25")
    Record(5, "fact", "staff(alice)")
    """

    line: int
    """Where the file says it, counted from 1."""
    kind: str
    """With a time: `happensAt`, `holdsAt`, `initiatedAt`, `terminatedAt`, or `time` for a bare time point.

    Without: `fact`; `positive` or `negative` for a relational example; `episode`, whose term names the
    recording that the next records belong to; `notice`, whose term is a warning for the user.
    """
    term: str
    time: str | None = None
    """An integer, a decimal or a date."""
    end: str | None = None
    """For an interval: the first time that is not in it, or `inf`."""


@dataclass(frozen=True)
class Reader:
    """A file format. Its functions must be picklable, since another process may call them."""

    name: str
    summary: str
    claims: Callable[[str, str], bool]
    """Given a file's name, less any `.gz`, and its first lines: whether it is in this format."""
    read: Callable[[str, Iterable[str], KnowledgeBase], Iterator[Record]]
    """Given the file's place for messages, its lines without their ends, and the kb: its records.

    The lines may come from a live pipe, so yield each record before asking for more lines than it needs.
    Raise `InputError` for what cannot be read.
    """
