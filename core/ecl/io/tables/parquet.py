"""Reading a Parquet file a frame at a time. A row's line is its number, from 1."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from ecl.errors import InputError
from ecl.io.files import DataFile
from ecl.io.tables.layout import LINE

_CELLS = 2**19


def numbered(frame: pl.DataFrame, first: int) -> pl.DataFrame:
    """Return typed cells as a sheet has them: in numbered columns, with their lines from `first`."""
    nested = [name for name, kind in frame.schema.items() if kind.is_nested() or kind == pl.Binary]
    frame = frame.with_columns(pl.lit(None, pl.String).alias(name) for name in nested)
    frame.columns = [str(number) for number in range(frame.width)]
    return frame.with_columns(pl.int_range(first, first + len(frame)).alias(LINE))


def read_parquet(file: DataFile) -> tuple[list[str], Iterator[pl.DataFrame]]:
    """Return the file's headings and its frames, each of which is read when it is asked for."""
    with _reporting_damage(file):
        scan = pl.scan_parquet(file.content or Path(file.place).resolve(), glob=False)
        headings = scan.collect_schema().names()

    def frames() -> Iterator[pl.DataFrame]:
        size = _CELLS // max(1, len(headings))
        with _reporting_damage(file):
            for start in range(0, scan.select(pl.len()).collect().item(), size):
                yield numbered(scan.slice(start, size).collect(), start + 1)

    return headings, frames()


@contextmanager
def _reporting_damage(file: DataFile) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, OSError) as error:
        raise InputError(file.place, f"is damaged Parquet: {error}") from None
