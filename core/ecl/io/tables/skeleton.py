"""A Parquet table in two passes: what its time points need, and later the other cells of a few windows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ecl.io.cells import heading
from ecl.io.files import DataFile, Reading
from ecl.io.narrative import Column
from ecl.io.rows import Facts, Rows, Times
from ecl.io.tables.parquet import Parquet
from ecl.io.tables.sheets import Sheet
from ecl.io.tables.sources import CATEGORY, FLAG, Fluent, Source
from ecl.io.window import Window
from ecl.logic.clauses import HOLDS, Predicate

_HEAD = 1000


class Skeleton(Source):
    """In the place of its readings and flags it narrates which line has them, and `filled` reads those."""

    def __init__(self, sheet: Sheet, reading: Reading, file: DataFile, *, alone: bool) -> None:
        super().__init__(sheet, reading, alone=alone)
        parquet, table = Parquet(file), self.table
        self._parquet = parquet
        self._mark = Predicate(HOLDS, f"line of {parquet.name}", len(table.entity) + len(table.of) + 1)
        self._later: list[Fluent] = []
        if not (self._others or table.timeless):
            head = parquet.rows(0, _HEAD)
            self._later = [each for each in self.fluents if self._can_wait(each, head)]
        if self._later:
            self.fluents = [each for each in self.fluents if each not in self._later]
            self._empty = {each.heading: None for each in self.fluents if each.heading in self._empty}
            wanted = [*table.keys, *(each.heading for each in self.fluents if each.heading)]
            self._sheet = replace(sheet, parts=parquet.frames(self._columns(wanted)))

    def _columns(self, titles: Sequence[str]) -> set[int]:
        return {self._places[heading(title)] for title in titles}

    def _can_wait(self, fluent: Fluent, head: pl.DataFrame) -> bool:
        """Names are numbered, text's decimal mark is found and an empty column is told of, over all rows."""
        if fluent.is_label or fluent.heading is None or fluent.kind == CATEGORY:
            return False
        if fluent.kind == FLAG:
            return True
        cells = self._cells(head, fluent.heading)
        return cells.dtype.is_numeric() and not np.isnan(self._numbers.read(cells)).all()

    def narrate(self, rows: Rows, ticks: Times, facts: Facts) -> None:
        super().narrate(rows, ticks, facts)
        if self._later:
            facts.relations[self._mark] = [(*rows.keys, rows.line, ticks)]

    def filled(self, windows: Sequence[Window]) -> Iterator[Window]:
        """As a plain `Source` would have made them. Only the row groups that have their rows are read."""
        marks = [each.narrative.relations.get(self._mark) for each in windows]
        lines = np.sort(np.concatenate([np.zeros(0, np.int64), *(each[-2] for each in marks if each)]))
        values = self._at(lines) if len(lines) else []
        for window, mark in zip(windows, marks, strict=True):
            relations = {p: each for p, each in window.narrative.relations.items() if p != self._mark}
            for fluent, column in zip(self._later, values, strict=True) if mark else ():
                assert mark
                found = fluent.relation(mark[:-2], column[np.searchsorted(lines, mark[-2])], mark[-1])
                if (predicate := Predicate(HOLDS, fluent.name, len(found) - 1)) in relations:
                    found = tuple(map(np.concatenate, zip(relations[predicate], found, strict=True)))
                relations.update({predicate: found} if len(found[0]) else {})
            yield replace(window, narrative=replace(window.narrative, relations=relations))

    def _at(self, lines: NDArray[np.int64]) -> list[Column]:
        frame = self._parquet.at(lines, self._columns([each.heading or "" for each in self._later]))
        return [self._values(each, frame, np.ones(len(frame), bool)) for each in self._later]
