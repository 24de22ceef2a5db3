"""Targets that are no column but a name in one, as `alarm` is among the sensors of a long table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatch
from itertools import islice
from pathlib import Path

import numpy as np
import polars as pl

from ecl.drafting.request import Request, snake
from ecl.drafting.roles import Wanted
from ecl.drafting.sample import MAX_CATEGORIES, find_title
from ecl.errors import nearest
from ecl.io.tables.sheets import Sheet
from ecl.io.tables.values import as_text, rows_with

_COLUMNS = 20
_Episodes = Sequence[Sequence[Sheet]]


def located(wanted: Wanted, episodes: _Episodes, request: Request) -> Wanted:
    """With the column and the cell that name it, if any do."""
    for title, named in _words(episodes, request):
        if snake(wanted.title) and (cell := find_title(wanted.title, named)):
            return replace(wanted, only=(title, cell))
    return wanted


def nearest_cell(name: str, episodes: _Episodes, request: Request) -> str | None:
    """The one among the first rows that `name` most likely misspells."""
    return nearest(name, {cell for _, named in islice(_words(episodes, request), _COLUMNS) for cell in named})


def _words(episodes: _Episodes, request: Request) -> Iterator[tuple[str, list[str]]]:
    """For each frame, each heading with the cells under it that have a letter."""
    for sheet in (sheet for sheets in episodes for sheet in sheets if _may_label(sheet, request)):
        for frame in sheet.frames:
            for title, column in zip(sheet.headings, frame.get_columns(), strict=False):
                cells = as_text(column.drop_nulls().unique(maintain_order=True).head(MAX_CATEGORIES))
                yield title, cells.filter(cells.str.contains(r"\p{L}")).to_list()


def label_rows(wanted: Wanted, episodes: _Episodes, request: Request) -> list[Sheet]:
    sheets = [sheet for each in episodes for sheet in each if _place(wanted, sheet, request) is not None]
    alike = [sheet for sheet in sheets if {*sheet.headings} == {*sheets[0].headings}]
    return [replace(sheet, parts=_rows(sheet, [wanted], request, named=True)) for sheet in alike]


def other_rows(targets: Sequence[Wanted], episodes: _Episodes, request: Request) -> list[list[Sheet]]:
    """A file that is only for labels has none."""
    if not any(wanted.only for wanted in targets):
        return [list(sheets) for sheets in episodes]

    def only_labels(sheet: Sheet) -> bool:
        said = bool(request.labels or find_title("fluent", sheet.headings))
        return said and all(_place(wanted, sheet, request) is not None for wanted in targets)

    return [
        [
            replace(s, parts=_rows(s, targets, request, named=False))
            for s in sheets
            if len(sheets) == 1 or not only_labels(s)
        ]
        for sheets in episodes
    ]


def _may_label(sheet: Sheet, request: Request) -> bool:
    name = Path(sheet.place).name.removesuffix(".gz")
    return not request.labels or fnmatch(name, Path(request.labels).name.removesuffix(".gz"))


def _place(wanted: Wanted, sheet: Sheet, request: Request) -> int | None:
    title = wanted.only and _may_label(sheet, request) and find_title(wanted.only[0], sheet.headings)
    return sheet.headings.index(title) if title else None


def _rows(
    sheet: Sheet, targets: Sequence[Wanted], request: Request, *, named: bool
) -> Iterator[pl.DataFrame]:
    for frame in filter(len, sheet.frames):
        naming = np.zeros(len(frame), bool)
        for wanted in targets:
            if wanted.only and (place := _place(wanted, sheet, request)) is not None:
                naming |= rows_with(frame.to_series(place), wanted.only[1])
        yield frame.filter(naming == named)
