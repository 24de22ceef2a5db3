"""Bodies that only look at data, worked out on a window's columns."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecl.io.narrative import CODE, Column, Narrative, Relation, ranges, texts
from ecl.logic.clauses import Clause, Literal, Predicate, arguments
from ecl.logic.modes import TIME
from ecl.logic.terms import ANY, Fn, Term, Var, number_text, variables

CLOCK = Predicate("", TIME, 1)
_TESTS: dict[str, Callable[..., Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}
_Rows = NDArray[np.intp]


class Bindings(NamedTuple):
    size: int
    columns: dict[Var, Column]

    def take(self, rows: _Rows) -> Bindings:
        return Bindings(len(rows), {variable: column[rows] for variable, column in self.columns.items()})


class Joins:
    """A narrative's relations, `time/1`, and what `rules` define from those, none of them by itself."""

    def __init__(
        self, narrative: Narrative, span: range, rules: Mapping[Predicate, Sequence[Clause]]
    ) -> None:
        self.relations = {**narrative.relations, CLOCK: (np.arange(span.start, span.stop),)}
        self._names = list(narrative.names)
        self._codes = {name: code for code, name in enumerate(self._names)}
        self._underived = dict(rules)

    def solve(self, body: Sequence[Literal], terms: Sequence[Term]) -> list[Column]:
        """A column for each term, with a row for each way in which the body is true."""
        bound, waiting = Bindings(1, {}), list(body)
        while waiting:
            tests = (p for p in waiting if not p.binds and bound.columns.keys() >= set(variables(p.atom)))
            literal = next(tests, None) or next(part for part in waiting if part.binds)
            waiting.remove(literal)
            needed = variables(*terms, *(part.atom for part in waiting))
            if literal.compares:
                bound = bound.take(np.flatnonzero(self._compare(literal, bound)))
            else:
                bound = self._join(bound, self._matches(literal.atom), literal.negated, needed)
        return [self._values(term, bound) for term in terms]

    def grouped(self, columns: Sequence[Column], size: int) -> tuple[list[tuple[str, ...]], _Rows]:
        """The distinct rows as text, in order, and for each row its place among them."""
        if not columns:
            return [()] * bool(size), np.zeros(size, np.intp)
        _, first, places = np.unique(_keys(columns), return_index=True, return_inverse=True)
        keys = list(zip(*(texts(column[first], self._names) for column in columns), strict=True))
        order = sorted(range(len(keys)), key=keys.__getitem__)
        return [keys[place] for place in order], np.argsort(order)[places]

    def numbers(self, column: Column) -> Column:
        """Text is NaN, which passes no comparison."""
        return np.array(list(map(_number, self._names)), float)[column] if column.dtype == CODE else column

    def coded(self, terms: Sequence[str]) -> Column:
        for term in terms:
            if self._codes.setdefault(term, len(self._names)) == len(self._names):
                self._names.append(term)
        return np.array([self._codes[term] for term in terms], CODE)

    def _relation(self, predicate: Predicate) -> Relation:
        width = predicate.arity + bool(predicate.wrapper)
        if rules := self._underived.pop(predicate, None):
            parts: list[Sequence[Column]] = [self.solve(rule.body, arguments(rule.head)) for rule in rules]
            parts += [self.relations[predicate]] if predicate in self.relations else []
            whole = [np.concatenate(self._alike(*columns)) for columns in zip(*parts, strict=True)]
            first = np.unique(_keys(whole), return_index=True)[1]
            self.relations[predicate] = tuple(column[first] for column in whole)
        return self.relations.get(predicate) or (np.zeros(0, np.int64),) * width

    def _matches(self, atom: Fn) -> Bindings:
        relation = self._relation(Predicate.of(atom))
        found, wanted = Bindings(len(relation[0]), {}), []
        for term, column in zip(arguments(atom), relation, strict=True):
            if isinstance(term, Fn) and (offset := time_offset(term)):
                term, column = offset[0], column - offset[1]
            if isinstance(term, Var) and term not in found.columns:
                found.columns.update({} if term == ANY else {term: column})
            else:
                wanted.append(np.equal(*self._alike(column, self._values(term, found))))
        return found.take(np.flatnonzero(np.logical_and.reduce(wanted))) if wanted else found

    def _values(self, term: Term, bound: Bindings) -> Column:
        if isinstance(term, Var):
            return bound.columns[term]
        exact = isinstance(term, int | float) and number_text(float(term)) == str(term)
        return np.repeat(np.array([term], float) if exact else self.coded([str(term)]), bound.size)

    def _alike(self, *columns: Column) -> list[Column]:
        """The columns in one form, so that equal terms are equal values."""
        if all(column.dtype != CODE for column in columns):
            return list(columns)
        distinct = (None if c.dtype == CODE else np.unique(c, return_inverse=True) for c in columns)
        return [
            column if found is None else self.coded(texts(found[0], ()))[found[1]]
            for column, found in zip(columns, distinct, strict=True)
        ]

    def _compare(self, literal: Literal, bound: Bindings) -> NDArray[Any]:
        atom = literal.atom
        if atom.name in _TESTS:
            sides = (self.numbers(bound.columns[arg]) if isinstance(arg, Var) else arg for arg in atom.args)
            test = _TESTS[_OPPOSITE[atom.name] if literal.negated else atom.name]
            return np.broadcast_to(test(*sides), bound.size)
        same: NDArray[Any] = np.equal(*self._alike(*(self._values(arg, bound) for arg in atom.args)))
        return same if (atom.name == "=") != literal.negated else ~same

    def _join(self, left: Bindings, right: Bindings, negated: bool, needed: Sequence[Var]) -> Bindings:
        if not negated and left.size == 1 and not left.columns:
            return right
        shared = [
            self._alike(left.columns[v], column) for v, column in right.columns.items() if v in left.columns
        ]
        keys = (
            _keys([np.concatenate(pair) for pair in shared]) if shared else np.zeros(left.size + right.size)
        )
        own, theirs = keys[: left.size], keys[left.size :]
        new = {v: column for v, column in right.columns.items() if v not in left.columns and v in needed}
        left = Bindings(left.size, {v: column for v, column in left.columns.items() if v in needed})
        if negated or not new:
            return left.take(np.flatnonzero(np.isin(own, theirs) != negated))
        order = np.argsort(theirs, kind="stable")
        first = np.searchsorted(theirs[order], own)
        counts = np.searchsorted(theirs[order], own, "right") - first
        partners = order[self._partners(first, counts)]
        rows = np.repeat(np.arange(left.size), counts)
        return Bindings(len(rows), left.take(rows).columns | {v: c[partners] for v, c in new.items()})

    def _partners(self, first: Column, counts: Column) -> Column:
        return ranges(first, counts)


def time_offset(term: Fn) -> tuple[Var, int] | None:
    """The parts of `T-1`."""
    if term.name in ("+", "-") and len(term.args) == 2:
        time, steps = term.args
        if isinstance(time, Var) and isinstance(steps, int):
            return time, steps if term.name == "+" else -steps
    return None


def _keys(columns: Sequence[Column]) -> Column:
    """A number for each row, the same for rows that are the same."""
    keys = columns[0]
    for column in columns[1:]:
        places = _places(column)
        keys = _places(keys) * (int(places.max(initial=0)) + 1) + places
    return keys


def _places(column: Column) -> _Rows:
    if column.dtype.kind == "i" and len(column) and int(column.max()) - int(column.min()) < 2**30:
        return column.astype(np.intp) - int(column.min())
    return np.unique(column, return_inverse=True)[1]


def _number(text: str) -> float:
    return float(text) if text.removeprefix("-")[:1].isdigit() else math.nan
