"""A bounded sample of some tables with the same headings, and what kind of column each looks like."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ecl.drafting.request import snake
from ecl.io.cells import TRUTH, heading, plain
from ecl.io.clock import NUMBER
from ecl.io.context import ReadContext
from ecl.io.tables.layout import LINE
from ecl.io.tables.sheets import Sheet
from ecl.io.tables.times import kind_of
from ecl.io.tables.values import Numbers, as_text, term

MAX_CATEGORIES = 1000
EMPTY, CONSTANT, STAMP, COUNTER, FLAG, READING, CATEGORY, TEXT = (
    *("empty", "never changes", "a time", "only counts the rows, or the time"),
    *("flag", "reading", "category", "free text, or a name for each row"),
)
MANY = f"past the limit of {MAX_CATEGORIES:,} categories"
_CELLS, _ROWS, _RUN, _FEW = 10**6, 40_000, 128, 100
TIME_HEADING = re.compile(
    r"(^|_)(time_?stamps?|date_?time|time|date|ts|epoch)(_(value|s|sec|ms|us|ns|min|h|utc|unix))?$"
)
_NAMING = re.compile(r"(^|_)(id|code|no|nr|zip|port|pid|type|kind|class|category|status|state|mode)$|^id_")


@dataclass(eq=False)
class Column:
    title: str
    cells: pl.Series
    """Text."""
    numbers: NDArray[np.float64]
    follows: NDArray[np.bool_]
    """For each row but the first, whether it came just after the one before, in the same file."""

    @property
    def is_bare(self) -> bool:
        """Whether it has no heading of its own."""
        return re.fullmatch(r"column\d+", self.title) is not None

    @property
    def is_whole(self) -> bool:
        """Whether it has nothing but whole numbers."""
        return self.numeric == 1 and not (np.nan_to_num(self.numbers) % 1).any()

    @cached_property
    def codes(self) -> NDArray[np.uint32]:
        return self.cells.rank("dense").to_numpy()

    @cached_property
    def values(self) -> set[str]:
        """Its different cells, or more of them than a category may have. Of decimals, just a few."""
        decimals = (np.nan_to_num(self.numbers) % 1 != 0).mean() > 0.5
        most = _FEW if decimals else 4 * MAX_CATEGORIES
        cells = map(plain, self.cells.unique(maintain_order=True).head(most))
        return {cell for cell in cells if term(cell)}

    @cached_property
    def numeric(self) -> float:
        """The share of numbers among the cells that are not blank."""
        others = self.cells.filter(np.isnan(self.numbers)).value_counts(name=" count").head(MAX_CATEGORIES)
        words = sum(count for cell, count in others.iter_rows() if term(cell) and cell != "-")
        return float((count := (~np.isnan(self.numbers)).sum()) / max(1, count + words))

    @cached_property
    def time_kind(self) -> str | None:
        return NUMBER if self.numeric > 0.9 else kind_of(self.cells)

    @cached_property
    def steps(self) -> NDArray[np.float64]:
        steps = np.diff(self.numbers)[self.follows]
        return steps[~np.isnan(steps)]

    @cached_property
    def kind(self) -> str:
        values, steps, rows = self.values, self.steps, len(self.cells)
        if not values:
            return EMPTY
        if {value.casefold() for value in values} <= TRUTH.keys():
            truths = {TRUTH[value.casefold()] for value in values} | ({False} if "" in self.cells else set())
            return FLAG if len(truths) > 1 else CONSTANT
        if len(values) == 1 and "" not in self.cells:
            return CONSTANT
        if self.time_kind not in (None, NUMBER):
            return STAMP
        whole = self.numeric > 0.9 and all(re.fullmatch(r"-?\d+", v) or not v[-1].isdigit() for v in values)
        if self.numeric > 0.9 and len(steps) > 2:
            counts = whole and ((steps == 1).mean() > 0.98 or (steps == -1).all())
            stamped = TIME_HEADING.search(snake(self.title)) and (steps >= 0).all()
            if counts or stamped or (len(steps) >= 100 and (steps > 0).all()):
                return COUNTER
        padded = (
            whole and len({*map(len, values)}) == 1 and any(re.match(r"0\d\d", value) for value in values)
        )
        if self.numeric > 0.9 and not padded and not (whole and _NAMING.search(snake(self.title))):
            return READING
        excuses = self.cells.filter(np.isnan(self.numbers)).n_unique()
        if (
            0.1 < self.numeric <= 0.9
            and excuses <= 5
            and len(values) > 25
            and not _NAMING.search(snake(self.title))
        ):
            return READING
        if len(values) > MAX_CATEGORIES and 4 * self.cells.n_unique() < rows:
            return MANY
        wordy = sum(value.count(" ") for value in values) > 4 * len(values)
        return TEXT if len(values) > min(MAX_CATEGORIES, max(20, rows / (50 if wordy else 4))) else CATEGORY


class Sample:
    """Each file's first rows, and then runs of rows ever further apart. Every label is seen."""

    def __init__(self, sheets: Sequence[Sheet], reading: ReadContext, labels: Collection[str]) -> None:
        self.names = list(dict.fromkeys(Path(sheet.place).name for sheet in sheets))
        self.place, self.count = sheets[0].place, 0
        titles = list(sheets[0].headings)
        self.labels: dict[str, set[str]] = {title: set() for title in titles if title in labels}
        room = max(500, min(_ROWS, _CELLS // len(titles)) // len(sheets))
        cells: list[list[pl.Series]] = [[] for _ in titles]
        numbers: list[list[NDArray[np.float64]]] = [[] for _ in titles]
        positions = []
        for sheet in sheets:
            order = [[*map(heading, sheet.headings)].index(heading(title)) for title in titles]
            reader, done = Numbers(sheet.place, sheet.separator, reading.kb.settings.decimal), 0
            for frame in filter(len, sheet.frames):
                for title, seen in self.labels.items():
                    column = frame.to_series(order[titles.index(title)]).unique().head(2 * MAX_CATEGORIES)
                    seen.update(
                        map(plain, as_text(column).fill_null("")) if len(seen) <= MAX_CATEGORIES else ()
                    )
                index = np.arange(done, done := done + len(frame))
                kept = (index < room) | (
                    index % 2 ** np.maximum(11, np.log2(index + 1).astype(int) - 4) < _RUN
                )
                frame = frame.filter(kept)
                positions.append(index[kept])
                reader.settle(frame.get_columns(), frame[LINE])
                for place, own, values in zip(order, cells, numbers, strict=True):
                    own.append(as_text(frame.to_series(place)).fill_null(""))
                    values.append(reader.read(frame.to_series(place)))
            self.count += done
        self.positions = np.concatenate(positions) if positions else np.zeros(0, int)
        self.follows = np.diff(self.positions) == 1
        self.columns = {
            title: Column(title, pl.concat(own, rechunk=True), np.concatenate(values), self.follows)
            for title, own, values in zip(titles, cells, numbers, strict=True)
            if own
        }

    def find(self, name: str) -> str | None:
        return find_title(name, self.columns)


def find_title(name: str, titles: Collection[str]) -> str | None:
    """The heading that a user means."""
    exact = (title for title in titles if heading(title) == heading(name))
    return next(exact, None) or next((title for title in titles if snake(title) == snake(name) != ""), None)
