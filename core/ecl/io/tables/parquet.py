"""Some rows and columns of a Parquet file. A row's line is its number, from 1."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ecl.errors import InputError
from ecl.io.files import DataFile
from ecl.io.tables.layout import LINE

_CELLS = 2**19


def numbered(frame: pl.DataFrame, first: int) -> pl.DataFrame:
    """Typed cells as a sheet has them."""
    nested = [name for name, kind in frame.schema.items() if kind.is_nested() or kind == pl.Binary]
    frame = frame.with_columns(pl.lit(None, pl.String).alias(name) for name in nested)
    frame.columns = [str(number) for number in range(frame.width)]
    return frame.with_columns(pl.int_range(first, first + len(frame)).alias(LINE))


class Parquet:
    """Where `columns` are given, by their places, the others are not read and come out blank."""

    def __init__(self, file: DataFile) -> None:
        self._place, self.name = file.place, Path(file.place).name
        with self._guarded():
            self._scan = pl.scan_parquet(file.content or Path(file.place).resolve(), glob=False)
            self.headings = self._scan.collect_schema().names()
        self._size = _CELLS // max(1, len(self.headings))

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (pl.exceptions.PolarsError, OSError) as error:
            raise InputError(self._place, f"is damaged Parquet: {error}") from None

    def rows(self, start: int, count: int, columns: Collection[int] | None = None) -> pl.DataFrame:
        unread = [name for n, name in enumerate(self.headings) if columns is not None and n not in columns]
        with self._guarded():
            frame = self._scan.slice(start, count).with_columns(pl.lit(None).alias(n) for n in unread)
            return numbered(frame.collect(), start + 1)

    def frames(self, columns: Collection[int] | None = None) -> Iterator[pl.DataFrame]:
        with self._guarded():
            count = self._scan.select(pl.len()).collect().item()
        yield from (self.rows(start, self._size, columns) for start in range(0, count, self._size))

    def at(self, lines: NDArray[np.int64], columns: Collection[int]) -> pl.DataFrame:
        """The rows at these lines, which are in order. However scattered, a frame's worth is read at once."""
        parts = np.split(lines, np.flatnonzero(np.diff((lines - lines[0]) // self._size)) + 1)
        spans = ((int(part[0]), part - part[0]) for part in parts)
        frames: list[pl.DataFrame] = [
            self.rows(first - 1, int(own[-1]) + 1, columns)[own] for first, own in spans
        ]
        return pl.concat(frames)
