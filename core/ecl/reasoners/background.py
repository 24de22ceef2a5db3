"""A background of plain rules and integer sums, worked out on a window's columns.

Where a window has what clingo might treat otherwise, or would need too much memory, it is left to clingo.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from typing import Any, TypeAlias

import numpy as np

from ecl.errors import InputError
from ecl.io.narrative import Column, Narrative
from ecl.io.window import Window
from ecl.kb.knowledge_base import CLINGO
from ecl.logic.clauses import Clause, Literal, Predicate, arguments, subject
from ecl.logic.parsing import parse_clause
from ecl.logic.source import Source
from ecl.logic.terms import ABSOLUTE, ANY, Fn, Term, Var, is_operation, variables
from ecl.reasoners.interface import Questions
from ecl.reasoners.joins import CLOCK, Bindings, Joins
from ecl.reasoners.reasoning import Reasoning
from ecl.reasoners.shortcuts import Shortcuts, is_flat, is_simple, is_simple_test

_MOST_RULES = 200
_ROW_BYTES = 200
"""What a row of a join takes at most, with the sums on it."""
_SUMS: dict[tuple[str, int], Callable[..., Column]] = {
    ("+", 2): operator.add,
    ("-", 2): operator.sub,
    ("*", 2): operator.mul,
    ("/", 2): lambda left, right: np.trunc(left / right),
    ("\\", 2): np.fmod,
    ("-", 1): operator.neg,
    (ABSOLUTE, 1): np.abs,
}
_Rules: TypeAlias = dict[Predicate, list[Clause]]


class _LeftToClingoError(Exception):
    pass


class Background(Shortcuts):
    """Shortcuts to which all that the background defines is data."""

    def __init__(self, reasoning: Reasoning, questions: Questions, rules: _Rules) -> None:
        super().__init__(replace(reasoning.kb, backgrounds={}), questions)
        self._definitions, self._wanted = rules, list(filter(self.needs, rules))
        self._most_rows = reasoning.kb.settings.ground_megabytes * 2**20 // _ROW_BYTES
        self._latest: tuple[Window, Narrative | None] | None = None

    @staticmethod
    def of(reasoning: Reasoning, questions: Questions) -> Background | None:
        """None unless every statement is plain, and the questions' own rules stand apart from them."""
        kb = reasoning.kb
        if kb.reasoner == "swipl" or list(kb.backgrounds) != [CLINGO] or not reasoning.shortcuts(questions):
            return None
        if not (rules := _plain(kb.backgrounds[CLINGO])):
            return None
        found = Background(reasoning, questions, rules)
        used = {*rules, *(each for own in rules.values() for each in _read(own))}
        return found if found.alone and used.isdisjoint(Predicate.of(r.head) for r in found.rules) else None

    def suits(self, window: Window) -> bool:
        return self._derived(window) is not None

    def joins(self, window: Window) -> Joins:
        return super().joins(replace(window, narrative=self._derived(window) or Narrative()))

    def _derived(self, window: Window) -> Narrative | None:
        if not self._latest or self._latest[0] is not window:
            self._latest = window, None
            if (columns := window.narrative.columns) is not None:
                sums = _Sums(columns, window.span, self._definitions, self._most_rows)
                self._latest = window, sums.narrative(self._wanted)
        return self._latest[1]


class _Sums(Joins):
    def __init__(self, narrative: Narrative, span: range, rules: _Rules, most_rows: int) -> None:
        super().__init__(narrative, span, rules)
        self._most_rows = most_rows

    def narrative(self, wanted: Sequence[Predicate]) -> Narrative | None:
        try:
            with np.errstate(all="ignore"):
                for predicate in wanted:
                    self._relation(predicate)
        except _LeftToClingoError:
            return None
        return Narrative("", {p: each for p, each in self.relations.items() if p != CLOCK}, self._names)

    def solve(self, body: Sequence[Literal], terms: Sequence[Term]) -> list[Column]:
        """The body is in the order of `_ordered`."""
        bound = Bindings(1, {})
        for place, literal in enumerate(body, 1):
            needed = variables(*terms, *(part.atom for part in body[place:]))
            if not literal.compares:
                bound = self._join(bound, self._matches(literal.atom), literal.negated, needed)
            elif isinstance(new := literal.atom.args[0], Var) and new not in bound.columns:
                bound.columns[new] = self._values(literal.atom.args[1], bound)
            else:
                kept = Bindings(bound.size, {v: each for v, each in bound.columns.items() if v in needed})
                bound = kept.take(np.flatnonzero(self._compare(literal, bound)))
        return [self._values(term, bound) for term in terms]

    def _partners(self, first: Column, counts: Column) -> Column:
        if counts.sum() > self._most_rows:
            raise _LeftToClingoError
        return super()._partners(first, counts)

    def _values(self, term: Term, bound: Bindings) -> Column:
        if not _is_sum(term):
            return super()._values(term, bound)
        return np.broadcast_to(self._whole(term, bound), bound.size)

    def _whole(self, term: Term, bound: Bindings) -> Any:
        """clingo's integers wrap round at 32 bits, and it drops a rule whose sum is undefined."""
        if isinstance(term, Fn):
            found = _SUMS[term.name, len(term.args)](*(self._whole(part, bound) for part in term.args))
        else:
            found = np.asarray(self.numbers(bound.columns[term]) if isinstance(term, Var) else term, float)
            if (found != np.trunc(found)).any():
                raise _LeftToClingoError
        if not np.abs(found).max(initial=0) < 2**31:
            raise _LeftToClingoError
        return found

    def _compare(self, literal: Literal, bound: Bindings) -> Column:
        if is_simple_test(literal.atom) or literal.atom.name in ("=", "!="):
            return super()._compare(literal, bound)
        sides = {Var(f"S{n}"): self._whole(side, bound) for n, side in enumerate(literal.atom.args)}
        test = Literal(Fn(literal.atom.name, tuple(sides)), literal.negated)
        return super()._compare(test, Bindings(bound.size, sides))


@lru_cache(maxsize=8)
def _plain(sources: tuple[Source, ...]) -> _Rules | None:
    """None if a statement is more than a plain rule, or a predicate depends on itself."""
    statements, rules = [each for source in sources for each in source.statements()], _Rules()
    if len(statements) > _MOST_RULES:
        return None
    try:
        for statement in statements:
            if (rule := _ordered(parse_clause(statement.text))) is None:
                return None
            rules.setdefault(Predicate.of(rule.head), []).append(rule)
        TopologicalSorter({head: _read(own) for head, own in rules.items()}).prepare()
    except (InputError, CycleError):
        return None
    if statements:
        from ecl.reasoners.asp import check_program

        for source in sources:
            check_program(source)
    return None if CLOCK in rules else rules


def _read(rules: Sequence[Clause]) -> set[Predicate]:
    return {Predicate.of(part.atom) for rule in rules for part in rule.body if not part.compares}


def _ordered(rule: Clause) -> Clause | None:
    """With each test as early as can be, and on the left of an equation the variable that it binds."""
    atoms = [part.atom for part in rule.body if not part.compares]
    flat = is_flat(rule.head) and all(is_flat(atom, offset=True) for atom in atoms)
    if not flat or not all(subject(atom).name[:1].isalpha() for atom in (rule.head, *atoms)):
        return None
    waiting, body, bound = list(rule.body), list[Literal](), set[Var]()
    if not all(_is_test(part.atom) for part in waiting if part.compares):
        return None
    while waiting:
        steps = [(part, _step(part, bound)) for part in waiting if not part.binds]
        linked = (part for part in waiting if part.binds and not bound.isdisjoint(variables(part.atom)))
        steps += [(part, part) for part in (*linked, *waiting) if part.binds]
        if not (ready := [(part, step) for part, step in steps if step]):
            return None
        waiting.remove(ready[0][0])
        body.append(ready[0][1])
        bound.update(variables(body[-1].atom))
    safe = ANY not in arguments(rule.head) and bound.issuperset(variables(rule.head))
    return Clause(rule.head, tuple(body)) if safe else None


def _step(test: Literal, bound: set[Var]) -> Literal | None:
    if bound.issuperset(variables(test.atom)):
        return test
    sides = test.atom.args if test.atom.name == "=" and not test.negated else ()
    for new, value in zip(sides, reversed(sides), strict=True):
        if isinstance(new, Var) and bound.issuperset(variables(value)):
            return Literal(Fn("=", (new, value)))
    return None


def _is_test(atom: Fn) -> bool:
    def fits(side: Term) -> bool:
        return _is_whole(side) or (atom.name in ("=", "!=") and side != ANY and is_simple(side))

    return is_simple_test(atom) or all(map(fits, atom.args))


def _is_sum(term: Term) -> bool:
    return is_operation(term) or (isinstance(term, Fn) and term.name == ABSOLUTE)


def _is_whole(term: Term) -> bool:
    if isinstance(term, Fn):
        return (term.name, len(term.args)) in _SUMS and all(map(_is_whole, term.args))
    return isinstance(term, int) or (isinstance(term, Var) and term != ANY)
