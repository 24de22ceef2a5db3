"""The built-in readers, in the order in which they are offered a file."""

from ecl.streams.readers.facts import FACTS
from ecl.streams.readers.jsonl import JSON_LINES
from ecl.streams.readers.proppr import PROPPR
from ecl.streams.readers.rtec import RTEC
from ecl.streams.readers.table import TABLE
from ecl.streams.records import Reader, Record

__all__ = ["BUILT_IN", "FACTS", "Reader", "Record"]

BUILT_IN: tuple[Reader, ...] = (JSON_LINES, RTEC, PROPPR, FACTS, TABLE)
