"""Columns of cells as times, in the units of the episode's `Scale`."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ecl.files.text import Notify
from ecl.io.clock import DAYTIME, LOCAL, NUMBER, ZONED, Scale
from ecl.io.dates import REWRITES, STAMP, Calendar, zone_seconds
from ecl.io.rows import ENDLESS, Times
from ecl.io.tables.values import Numbers, as_text

NONE = np.iinfo(np.int64).min
MILLION = 10**6
DAY_NUMBER = r"^(?:[345]\d{4}|(?:19|20)\d\d[01]\d[0-3]\d)$"
"""A spreadsheet's serial date, or 20260304. Beside a time of day it is read as a date."""
_SERIAL_1970 = 25569


def joined(columns: Sequence[pl.Series]) -> pl.Series:
    """One stamp from a date and a time of day. A workbook gives each of those the other as well."""
    if len(columns) == 1 and columns[0].dtype != pl.String and str(columns[0].min())[:4] != "1899":
        return columns[0]
    parts = [as_text(column).str.replace(r"^1899-12-3\d ", "") for column in columns]
    stamp = parts[0].str.replace("[ T]00:00:00$", "") if len(parts) > 1 else parts[0]
    if len(parts) == 2 and stamp.str.contains(DAY_NUMBER).any() and parts[1].str.contains(":").any():
        serial = (stamp.str.extract(r"^(\d{5})$").cast(pl.Int32) - _SERIAL_1970).cast(pl.Date)
        stamp = serial.cast(pl.String).fill_null(stamp.str.replace(r"^(\d{4})(\d\d)(\d\d)$", "$1-$2-$3"))
    for number, part in enumerate(parts[1:], 1):
        stamp = stamp + (":" if number > 3 else " ") + part
    return stamp


def _parts(text: pl.Series) -> pl.DataFrame:
    plain = text
    for form, into in REWRITES.items():
        plain = plain.str.replace(form, into)
    parts = plain.str.extract_groups(STAMP).struct.unnest()
    clocked = text.str.contains(":", literal=True) & parts["minute"].is_not_null()
    return parts.with_columns(read=(parts["date"].is_not_null() | clocked).fill_null(False))


def kind_of(cells: pl.Series) -> str | None:
    """The kind of time that most of them are."""
    text = as_text(cells.head(200)).drop_nulls()
    text = text.filter(text != "")
    parts = _parts(text).filter("read")
    if 2 * len(parts) > len(text):
        return DAYTIME if parts["date"][0] is None else LOCAL if parts["zone"][0] is None else ZONED
    return (
        NUMBER
        if 2 * text.str.contains(r"^[-+]?[.,]?\d[\d.,\u00a0\u202f]*([eE][-+]?\d+)?$").sum() > len(text)
        else None
    )


def dates_in(cells: pl.Series) -> list[str]:
    return _parts(as_text(cells))["date"].drop_nulls().unique(maintain_order=True).to_list()


def lengths_in(cells: pl.Series, numbers: Numbers, factor: float) -> NDArray[np.float64]:
    """Numbers times `factor`, or 1:05:30 as seconds. NaN where a cell is neither."""
    parts = as_text(cells).str.extract_groups(r"^(?:1899-12-3\d )?(\d+):(\d\d):(\d\d(?:\.\d+)?)$")
    seconds = parts.struct.unnest().cast(pl.Float64).to_numpy() @ np.array([3600, 60, 1])
    return np.where(np.isnan(seconds), numbers.read(cells) * factor, seconds)


class Stamped:
    """Reads the times of one file."""

    def __init__(self, place: str, scale: Scale, numbers: Numbers, calendar: Calendar, warn: Notify) -> None:
        self._place, self._scale, self._numbers = place, scale, numbers
        self._calendar, self._warn = calendar, warn
        self._kind: str | None = None

    def read(self, cells: pl.Series, lines: pl.Series) -> Times:
        """`NONE` where a cell is no time."""
        self._kind = self._kind or self._begin(cells, lines)
        if self._kind is None:
            return np.full(len(cells), NONE)
        if self._kind is NUMBER:
            return self._counted(cells, lines)
        quick = cells
        if cells.dtype == pl.String and self._kind is LOCAL and re.match(r"\d{4}-", cells[0] or ""):
            clock = {16: "%H:%M", 19: "%H:%M:%S"}.get(len(cells[0]), "%H:%M:%S%.f")
            form = f"%Y-%m-%d{cells[0][10:11]}{clock}"
            quick = cells.str.to_datetime(form, time_unit="us", strict=False, cache=False)
            # A year of fewer than four digits would be taken at its word.
            quick = (
                quick if (quick.dt.epoch("d") > -300_000).all() else quick.set(quick.dt.year() < 1200, None)
            )
        times = np.full(len(cells), NONE)
        if quick.dtype in (pl.Datetime, pl.Date):
            times = quick.dt.epoch("us").fill_null(NONE).to_numpy(writable=True)
        if len(rest := np.flatnonzero(times == NONE)):
            times[rest] = self._stamped(as_text(cells.gather(rest)), f"{self._place}:{lines[int(rest[0])]}")
        factor = self._scale.unit // MILLION
        return (
            times
            if factor == 1
            else np.where(np.abs(times / factor) * factor**2 < ENDLESS, times * factor, NONE)
        )

    def _begin(self, cells: pl.Series, lines: pl.Series) -> str | None:
        kind, scale = kind_of(cells), self._scale
        if kind is NUMBER and not scale.kind:
            self._numbers.settle([cells], lines)
            top = np.nanmax(np.abs(self._numbers.read(cells)), initial=0)
            scale.unit = 10**9 if top < 10 else MILLION if top < 1e11 else 1000 if top < 1e14 else 1
            places = (
                as_text(cells.head(200)).str.extract(r"[.,](\d{1,6})$").str.len_chars().fill_null(0).min()
            )
            scale.like = f"0.{'0' * places}" if isinstance(places, int) and places else "0"
        elif kind and not scale.kind:
            text = as_text(cells.head(200))
            scale.like = text.filter(_parts(text)["read"])[0]
        if kind:
            scale.admit(kind, f"{self._place}:{lines[0]}")
        return kind

    def _counted(self, cells: pl.Series, lines: pl.Series) -> Times:
        unit = self._scale.unit
        if not (cells.dtype.is_float() or (whole := cells.cast(pl.Int64, strict=False)).null_count()):
            times = whole.to_numpy()
            return np.where(np.abs(times) < ENDLESS // unit, times * unit, NONE)
        self._numbers.settle([cells], lines)
        numbers = self._numbers.read(cells)
        # A float has 15 digits, and any more would be noise.
        grain = 1 if unit <= MILLION or np.nanmax(np.abs(numbers), initial=0) < MILLION else 1000
        scaled = np.round(numbers * (unit // grain)) * grain
        merged = np.flatnonzero((scaled[1:] == scaled[:-1]) & (numbers[1:] != numbers[:-1]))
        if len(merged):
            cause = "this time and the one before differ only past the decimal places that are kept"
            self._warn(f"{self._place}:{lines[int(merged[0]) + 1]}", f"{cause}, so they are one time")
        return np.where(np.abs(scaled) < ENDLESS / 2, scaled, NONE).astype(np.int64)

    def _stamped(self, text: pl.Series, place: str) -> Times:
        """In microseconds."""
        parts = _parts(text)
        hour, minute, second = (
            parts[n].cast(pl.Int64).fill_null(0).to_numpy() for n in ("hour", "minute", "second")
        )
        half = _mapped(parts["half"], lambda word: 12 * (word.lower() == "pm"), -1)
        hour = np.where(half < 0, hour, hour % 12 + half)
        part = parts["part"].str.slice(0, 6).str.pad_end(6, "0").cast(pl.Int64).fill_null(0).to_numpy()
        dates = parts["date"].drop_nulls().unique(maintain_order=True).to_list()
        days = _mapped(
            parts["date"], dict(zip(dates, self._calendar.days(dates, place), strict=True)).get, NONE
        )
        right = parts["read"].to_numpy() & (minute < 60) & (second < 61)
        right &= parts["zone"].is_not_null().to_numpy() == (self._kind is ZONED)
        right &= parts["date"].is_null().to_numpy() if self._kind is DAYTIME else (days != NONE) & (hour < 25)
        zones = _mapped(parts["zone"], zone_seconds, 0)
        seconds = np.where(days == NONE, 0, days) * 86400 + hour * 3600 + minute * 60 + second - zones
        times = seconds * MILLION + part
        for row in np.flatnonzero((zones[1:] != zones[:-1]) & right[1:] & right[:-1])[:100].tolist():
            for each in (row, row + 1):
                self._scale.note_zone(int(times[each]) * (self._scale.unit // MILLION), text[each])
        return np.where(right, times, NONE)


def _mapped(cells: pl.Series, value: Callable[[str], int | None], missing: int) -> NDArray[Any]:
    distinct = cells.drop_nulls().unique().to_list()
    known = {cell: value(cell) for cell in distinct}
    if not known:
        return np.full(len(cells), missing)
    return cells.replace_strict(known, default=missing, return_dtype=pl.Int64).fill_null(missing).to_numpy()
