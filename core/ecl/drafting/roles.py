"""The part that each column of one kind of table plays."""

import logging
import math
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ecl.drafting.request import Request, snake
from ecl.drafting.sample import (
    CATEGORY,
    COUNTER,
    FLAG,
    MANY,
    MAX_CATEGORIES,
    READING,
    STAMP,
    TEXT,
    Column,
    Sample,
)
from ecl.drafting.timing import length_column, sampled_times, time_columns
from ecl.errors import InputError, nearest
from ecl.io.cells import TRUTH, plain
from ecl.io.clock import NUMBER, Scale
from ecl.io.context import ReadContext
from ecl.io.data_terms import shorten
from ecl.io.tables.times import lengths_in
from ecl.io.tables.values import TRUE, Numbers, by_cell, term, truth
from ecl.kb.table_settings import Meaning, TableSettings

log = logging.getLogger("ecl")
_SENSOR = re.compile(
    r"sensor|tag|variable|metric|channel|signal|param|measure|quantity|^(name|key|item|entity_id|object|topic)$"
)
_VALUE = re.compile(r"(^|_)(value|val|reading|measurement|state|status)$")
_LABEL = re.compile(r"(^|_)(label|annotation|ground_truth)s?(_|$)")
_ABSENCE = re.compile(r"^(no|not|non|none|normal|ok)(_|$)")
_UNSURE = {"unknown", "unlabelled", "unlabeled", "missing", "unsure", "unavailable"}
_MOST_NUMBERED_CLASSES = _MANY_CHANGES = 50
_SOME = 5
_Codes = NDArray[np.intp]


@dataclass(frozen=True)
class Wanted:
    """A `--target`."""

    title: str
    sign: str = ""
    value: str = ""
    only: tuple[str, str] | None = None
    """Where it is no heading but a cell: that cell's column, and the cell."""


class Roles:
    """`labelling` is for a file that holds only labels. `counted` is for a time that must be a number."""

    def __init__(
        self,
        sample: Sample,
        request: Request,
        targets: Sequence[Wanted],
        reading: ReadContext,
        *,
        labelling: bool,
        counted: bool = False,
    ) -> None:
        self._given = sample, request, targets, reading
        self.sample, self.labelling, self.scale = sample, labelling, Scale()
        self.said: dict[str, str] = {}
        """What is made of each column, in words."""
        self.only = {sample.find(w.only[0]) or "": w.only[1] for w in targets if w.only}
        self.targets = {title: w for w in targets if (title := self._column_of(w))}
        self.entity = tuple(dict.fromkeys(filter(None, map(sample.find, request.entity))))
        self.ignore = dict.fromkeys(filter(None, map(sample.find, request.ignore)), "as asked")
        taken = [*self.only, *self.targets, *self.entity, *self.ignore]
        taken += [c.title for c in sample.columns.values() if counted and c.time_kind is not NUMBER]
        (self.time, self.end), self.duration = time_columns(sample, request.time, taken), None
        if not self.end:
            self.time, self.end, self.duration = length_column(sample, self.time, taken, labelling=labelling)
        self.starts = self.ends = sampled_times(sample, self.time, reading, self.scale)
        if self.duration:
            numbers = Numbers(sample.place, ";", reading.kb.settings.decimal)
            numbers.settle([cells := sample.columns[self.end[0]].cells], pl.Series(sample.positions + 1))
            self.ends = self.starts + lengths_in(cells, numbers, self.duration)
        elif self.end:
            self.ends = sampled_times(sample, self.end, reading, self.scale)
        self.of: tuple[str, ...] = ()
        self.timeless = False
        """Whether its rows say what is always so of each entity."""
        self.fluent = snake(targets[0].title) if labelling and not self.targets else None
        self.columns: dict[str, Meaning] = {}
        # Time that starts again with a new file is no repeat.
        self._moments = _joint(np.cumsum(sample.positions == 0), np.nan_to_num(self.starts))

    def again(self, *, labelling: bool, counted: bool = False) -> "Roles":
        return Roles(*self._given, labelling=labelling, counted=counted)

    def _column_of(self, wanted: Wanted) -> str | None:
        """Rows that name the target have its value in another column, or else just say that it holds."""
        if not wanted.only:
            found = self.sample.find(wanted.title)
            flags = [c.title for c in self.sample.columns.values() if not found and c.kind == FLAG]
            return flags[0] if self.labelling and len(flags) == 1 else found
        filled = [c for c in self.sample.columns.values() if c.values and c.title not in self.only]
        named = [c.title for c in filled if _is_value(c)]
        return next(iter(named or [c.title for c in filled if c.kind == FLAG]), None)

    @property
    def free(self) -> list[Column]:
        taken = {*self.only, *self.targets, *self.entity, *self.of, *self.ignore, *self.time, *self.end}
        return [self.sample.columns[title] for title in sorted(self.sample.columns) if title not in taken]

    @property
    def has_own_readings(self) -> bool:
        """A file that has them is more than a list of labels."""
        return not self.end and any(c.kind == READING and not _is_numbering(c) for c in self.free)

    @property
    def is_crowded(self) -> bool:
        """Whether many of its rows share a time."""
        return _distinct(self._moments) < 0.7 * len(self._moments)

    def find_keys(self) -> None:
        """Where stamps repeat, a column may tell the rows apart: it names entities, or else sensors."""
        rows, known = len(self._moments), self._key_codes()
        names = [c for c in self.free if c.kind in (CATEGORY, TEXT, MANY) or _is_numbering(c)]
        values = [c for c in self.free if c.kind == READING or _is_value(c)]
        sensors = [c for c in names if _SENSOR.search(snake(c.title)) and c not in values]
        readings = [c for c in self.free if c.kind == READING and c not in names]
        repeated = self.time and not self.end and _distinct(self._moments, known) < 0.7 * rows
        keys = [*names, *(c for c in self.free if repeated and c not in names and _is_stacked(c))]
        telling = [c for c in keys if repeated and _distinct(self._moments, known, c.codes) > 0.98 * rows]
        telling = sorted(
            (c for c in telling if 3 * c.cells.n_unique() <= rows), key=lambda c: c.cells.n_unique()
        )
        labels = [self.sample.columns[title].codes for title in self.targets]
        differ = _distinct(self._moments, known, *labels) > _distinct(self._moments, known)
        if telling and differ and not self.entity:
            self.entity = (telling[0].title,)
            self.said[telling[0].title] = (
                "the entity, since rows of one time differ in it and in their labels"
            )
            self.find_keys()
        elif sensors and len(readings) < 2 and any(_is_value(c) for c in values):
            self.of = (max(sensors, key=lambda c: c.cells.n_unique()).title,)
        elif telling and (readings or values):
            self.of = (telling[0].title,)
            if len(readings) > 1:
                self._hint(f"if each {telling[0].title} has labels of its own", "--entity", telling[0].title)
        elif not self.entity and not self.end and self.targets:
            for column in (
                c
                for c in names
                if re.search(r"(^|_)(id|unit|machine|device|user|subject|run|trial|session)$", snake(c.title))
            ):
                if len(column.values) * 10 <= rows and readings:
                    self._hint(f"if each {column.title} is followed on its own", "--entity", column.title)

    def _hint(self, condition: str, option: str, *values: str) -> None:
        options = shlex.join(word for value in values for word in (option, value))
        log.warning(f"{self.sample.place}: {condition}, pass {options}")

    def _key_codes(self) -> _Codes:
        keys = (self.sample.columns[title].codes for title in (*self.entity, *self.of))
        return _joint(np.zeros(len(self._moments)), *keys)

    def settle(self, names: dict[str, str]) -> None:
        """Give every column its meaning. `names` has the name in logic for each heading."""
        stamps = [c for c in self.free if self.labelling and c.time_kind not in (None, NUMBER)]
        if self.sample.count == 1 and len(stamps) >= _SOME:
            cause = "has all its times in one row: give each label a row, with its time or its start and end"
            raise InputError(self.sample.place, cause)
        for column in self.free:
            kind, name = column.kind, names.get(column.title, "")
            kind = CATEGORY if kind in (READING, COUNTER) and self.end and _is_numbering(column) else kind
            twin = next((t for t, m in self.columns.items() if m.category and self._same(t, column)), None)
            if self.labelling:
                self._hint_at_label_column(column, kind)
                self.ignore[column.title] = "beside the labels"
            elif self.of and 0.02 < column.numeric < 0.98 and kind != STAMP:
                self.columns[column.title] = Meaning(reading=name, category=f"{name}_is")
            elif kind == CATEGORY and twin:
                self.ignore[column.title] = f"says the same as {twin}"
            elif kind == CATEGORY and self.of and self._same(self.of[0], column, coarser=True):
                self.ignore[column.title] = f"follows from {self.of[0]}"
            elif kind in (READING, FLAG, CATEGORY):
                self.columns[column.title] = Meaning.model_validate({kind: name})
            else:
                self.ignore[column.title] = kind
                if kind == COUNTER and not self.time and (column.steps != 1).mean() > 0.5:
                    self._hint(f"if {column.title} is the time", "--time", column.title)
        if self.of and not self.columns:
            self.columns[self.of[0]], self.of = Meaning(category=names[self.of[0]]), ()
        if self.end and not self.columns and not self.labelling and not self.targets:
            self.fluent = names[self.sample.names[0]]
        for title, wanted in self.targets.items():
            headed = not wanted.only and self.sample.find(wanted.title)
            label = self._label(title, wanted, names[title] if headed else snake(wanted.title))
            self._warn_of_leaks(self.sample.columns[title], label)
            self.columns[title] = label

    def _hint_at_label_column(self, column: Column, kind: str) -> None:
        """In a file of labels, a column that is left over may be their length or their class."""
        follows = [*pairwise(self.sample.columns)]
        unnamed = column.is_bare and column.numeric == 1 and not self.end
        if unnamed and kind != FLAG and self.time and (self.time[-1], column.title) in follows:
            self._hint(f"if {column.title} is how long each row lasts", "--time", *self.time, column.title)
        elif self.fluent and not self.only and kind == CATEGORY:
            self._hint(f"if each value of {column.title} is to be learned", "--target", column.title)

    def warn_of_local_names(self) -> None:
        """For a sample whose files are episodes: a rule that names what only one has fits no other."""
        files = np.cumsum(self.sample.positions == 0)
        for title in (t for t, own in self.columns.items() if own.category and t not in self.targets):
            codes = self.sample.columns[title].codes
            if files[-1] > 1 and _distinct(codes, files) == _distinct(codes):
                cause = f"no value of {title} is in two episodes"
                self._hint(f"{cause}; if those you predict on have others again", "--ignore", title)

    def _same(self, title: str, column: Column, *, coarser: bool = False) -> bool:
        other = self.sample.columns[title].codes
        return _distinct(other, column.codes) == _distinct(other) and (
            coarser or other.max() == column.codes.max()
        )

    def _label(self, title: str, wanted: Wanted, name: str) -> Meaning:
        cells = self.sample.labels.get(title) or self.sample.columns[title].values
        values, column = sorted(cell for cell in cells if term(cell)), self.sample.columns[title]
        unknown = not self.end
        if wanted.sign:
            folded = {cell.casefold() for cell in cells}
            listed = [wanted.value] if plain(wanted.value).casefold() in folded else wanted.value.split(",")
            for value in (value for value in listed if plain(value).casefold() not in folded):
                guess = nearest(value, values)
                hint = (
                    f"did you mean {guess}?"
                    if guess
                    else f"it has {shorten(', '.join(values)) or 'no value'}"
                )
                raise InputError("--target", f"no cell under {title} is '{value}'; {hint}")
            bare = {re.sub(r"\W", "", value.casefold()) for value in listed} - {""}
            for value in (v for v in values if v.casefold() not in map(str.casefold, listed)):
                if re.sub(r"\W", "", value.casefold()) in bare:
                    both = f"{wanted.title}{wanted.sign}{wanted.value},{value}"
                    self._hint(f"if '{value}' under {title} means the same", "--target", both)
            unknown &= "" not in listed and (wanted.sign == "!=" or len(values) > len(listed))
            test = {"when" if wanted.sign == "=" else "unless": listed}
            return Meaning.model_validate({"flag": name, **test, "blank": "unknown" if unknown else "false"})
        if not values:
            raise InputError("--target", f"the column {title} is empty")
        if set() < (words := {value.casefold() for value in values} - _UNSURE) <= TRUTH.keys():
            truths = {TRUTH[word] for word in words}
            if True not in truths:
                log.warning(f"{self.sample.place}: {title} is never true, so there is nothing to learn")
            return Meaning(flag=name, blank="unknown" if unknown and False in truths else "false")
        if len(values) > MAX_CATEGORIES:
            raise InputError(
                "--target", f"{title} is past the limit of {MAX_CATEGORIES:,} classes; is it the label?"
            )
        if column.numeric > 0.9 and (
            len(values) > _MOST_NUMBERED_CLASSES or (np.nan_to_num(column.numbers) % 1).any()
        ):
            cause = "ecl learns when something holds, so add a column that says when it is high or low"
            if (column.numbers == 0).mean() > 0.5:
                cause += f", or pass --target {shlex.quote(f'{title}!=0')}"
            raise InputError("--target", f"{title} holds readings, not classes: {cause}")
        if len(values) == 2:
            marked = [value for value in values if not _ABSENCE.search(snake(value))] or values
            rare = min(marked, key=lambda value: by_cell(column.cells, value.__eq__, bool).sum())
            condition = f"both values of {wanted.title} are learned; for {rare} alone"
            self._hint(condition, "--target", f"{wanted.title}={rare}")
        return Meaning(category=name)

    def _warn_of_leaks(self, label: Column, meaning: Meaning) -> None:
        classes = (
            by_cell(label.cells, lambda cell: truth(cell, meaning), int) if meaning.flag else label.codes
        )
        classes = _joint(classes)
        minority = len(classes) - np.bincount(classes).max()
        others = {t: own for t, own in self.columns.items() if t not in self.targets and minority >= 5}
        for title, own in others.items():
            column = self.sample.columns[title]
            if own.reading:
                order = np.argsort(column.numbers)
                leaks = np.count_nonzero(np.diff(classes[order])) <= classes.max() and _distinct(
                    column.codes, classes
                ) == _distinct(column.codes)
            else:
                counts = np.zeros((column.codes.max() + 1, classes.max() + 1), int)
                np.add.at(counts, (column.codes, classes), 1)
                leaks = len(classes) - counts.max(axis=1).sum() <= minority / 100
            if leaks or _LABEL.search(snake(title)):
                what = f"alone gives {label.title} away" if leaks else "looks like another label"
                self._hint(f"{title} {what}; if it is not known when you predict", "--ignore", title)
        if meaning.flag:
            self._warn_of_parts(label, meaning, [title for title, own in others.items() if own.flag])

    def _warn_of_parts(self, label: Column, meaning: Meaning, flags: Sequence[str]) -> None:
        """Flags that are true only with the label, and together account for it, are likely its kinds."""

        def true(column: Column, own: Meaning) -> NDArray[np.bool_]:
            return by_cell(column.cells, lambda cell: truth(cell, own) == TRUE, bool)

        held = true(label, meaning)
        rows = {title: true(self.sample.columns[title], self.columns[title]) for title in flags}
        parts = {title: own for title, own in rows.items() if own.any() and held[own].all()}
        if len(parts) > 1 and np.logical_or.reduce([*parts.values()]).sum() >= 0.9 * held.sum():
            cause = f"{', '.join(parts)} together give {label.title} away"
            self._hint(f"{cause}; if they are not known when you predict", "--ignore", *parts)

    @property
    def has_readings(self) -> bool:
        return any(
            meaning.reading or meaning.flag for t, meaning in self.columns.items() if t not in self.targets
        )

    @property
    def opens_well(self) -> bool:
        """Whether it is one stream, whose labels change often in its first rows."""
        first = int(np.append(self.sample.follows, False).argmin())
        changes = (np.count_nonzero(np.diff(self.sample.columns[t].codes[:first])) for t in self.targets)
        return not (self.entity or self.of) and int(min(changes, default=0)) >= _MANY_CHANGES

    @property
    def is_in_turn(self) -> bool:
        """Whether each entity's rows are over before the next one's begin."""
        if not self.entity or self.end or self.timeless or self.labelling:
            return False
        own = (self.sample.columns[title].codes for title in self.entity)
        keys = _joint(np.cumsum(self.sample.positions == 0), *own)
        turns = np.count_nonzero(np.diff(keys[np.argsort(self._moments, kind="stable")]))
        return bool(turns == keys.max())

    @cached_property
    def _waits(self) -> NDArray[np.float64]:
        """From each row to the next with the same keys."""
        keys = _joint(np.cumsum(self.sample.positions == 0), self._key_codes())
        order = np.lexsort((self.starts, keys))
        waits: NDArray[np.float64] = np.diff(self.starts[order])[np.diff(keys[order]) == 0]
        return waits[waits > 0]

    @property
    def pace(self) -> float:
        return float(np.median(self._waits)) if len(self._waits) else 0

    @property
    def is_regular(self) -> bool:
        """Whether its rows come by the clock, and not when something happens."""
        if self.end or not len(self._waits):
            return False
        return bool(np.quantile(self._waits, 0.8) <= 2.5 * np.quantile(self._waits, 0.2))

    def _hold(self, among_others: bool) -> float | None:
        """Rows must last if they come at different times for different keys, or only when a value changes."""
        keys = self._key_codes()
        if self.end or self.timeless or not (self.has_readings or self.of or self.labelling):
            return None
        order = np.lexsort((self._moments, keys))
        same = (np.diff(keys[order]) == 0) & (np.diff(np.cumsum(self.sample.positions == 0)[order]) == 0)
        if self.labelling:
            labels = _joint(keys, *(self.sample.columns[title].codes for title in self.targets))
            if same.any() and (np.diff(labels[order])[same] != 0).mean() > 0.9:
                return math.inf
            spelt = any(meaning.category or meaning.blank == "unknown" for meaning in self.columns.values())
            return float(f"{1.5 * self.pace:.3g}") or None if spelt and self.is_regular else None
        together = same.any() and (np.diff(self._moments[order])[same] <= 1).mean() > (
            0.999 if self.of else 0.9
        )
        if not same.any() or (together and not among_others):
            return None
        gaps = np.diff(self.starts[order])[same]
        return (
            math.inf
            if self.of or not self.is_regular
            else float(f"{3 * np.nanquantile(gaps, 0.95):.2g}") or None
        )

    @cached_property
    def repeats_for_labels(self) -> bool:
        """Whether a row is written again, with the same readings, for each label that it has."""
        again = (np.diff(self._moments) == 0) & self.sample.follows
        readings = [self.sample.columns[title] for title, own in self.columns.items() if own.reading]
        labels = [self.sample.columns[title] for title in self.targets]
        if again.sum() < _SOME or not (readings and labels) or self.entity or self.of:
            return False
        changed, relabelled = (
            np.any([np.diff(column.codes)[again] != 0 for column in group], axis=0).mean()
            for group in (readings, labels)
        )
        return bool(changed < 0.1 and relabelled > 0.5)

    def table(self, *, named: bool, among_others: bool) -> TableSettings:
        """`among_others` is for time points that are not just its own: other files', or a grid."""
        repeats = _distinct(self._moments) < len(self._moments) and not self.repeats_for_labels
        return TableSettings(
            file=self.sample.names[0].removesuffix(".gz") if named else None,
            only=self.only,
            time=self.time,
            end=self.end,
            duration=self.duration,
            timeless=self.timeless,
            entity=self.entity,
            of=self.of,
            ignore=tuple(sorted(self.ignore)),
            hold=self._hold(among_others),
            apart=repeats and self.has_readings and not (among_others or self.entity or self.of or self.end),
            fluent=self.fluent,
            columns=dict(sorted(self.columns.items())),
        )


def _is_value(column: Column) -> bool:
    """By its heading. `snake` adds that word to a reserved one, such as time."""
    return bool(
        _VALUE.search(snake(column.title).removesuffix("_value" * ("val" not in column.title.lower())))
    )


def _is_stacked(column: Column) -> bool:
    """Whole numbers that each have one block of rows, as where the tables of several sites were joined."""
    return bool(column.is_whole and np.count_nonzero(np.diff(column.codes)) + 1 == len(column.values) > 1)


def _is_numbering(column: Column) -> bool:
    """Whole numbers that may be names."""
    named = re.search(
        r"id$|(^|_)(unit|sensor|machine|device|user|subject|node|station|room|no|number)|^column|"
        r"^(run|trial|session)$",
        snake(column.title),
    )
    return bool(column.is_whole and named and 1 < len(column.values) <= MAX_CATEGORIES)


def _joint(*columns: NDArray[np.generic]) -> _Codes:
    """A number from 0 for each row, in the order of the rows' values."""
    codes = np.zeros(len(columns[0]), np.intp)
    for column in columns:
        own = np.unique(column, return_inverse=True)[1]
        codes = np.unique(codes * (own.max() + 1) + own, return_inverse=True)[1]
    return codes


def _distinct(*columns: NDArray[np.generic]) -> int:
    return int(_joint(*columns).max()) + 1
