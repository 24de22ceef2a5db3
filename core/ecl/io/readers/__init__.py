"""The built-in readers, in the order in which they are offered a file."""

from ecl.io.readers.facts import FACTS
from ecl.io.readers.jsonl import JSON_LINES
from ecl.io.readers.proppr import PROPPR
from ecl.io.readers.rtec import RTEC
from ecl.io.readers.table import TABLE
from ecl.io.records import Reader, Record

__all__ = ["BUILT_IN", "FACTS", "Reader", "Record"]

BUILT_IN: tuple[Reader, ...] = (JSON_LINES, RTEC, PROPPR, FACTS, TABLE)
