"""Which predicates some data has, and what stands in each of their arguments."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ecl.logic.clauses import HOLDS, TIMED, Predicate
from ecl.logic.parsing import split_terms

if TYPE_CHECKING:
    from ecl.io.window import Window

_MOST_VALUES = 5000


@dataclass
class Census:
    facts: dict[Predicate, list[set[str]]] = field(default_factory=dict)
    labels: dict[Predicate, list[set[str]]] = field(default_factory=dict)
    headings: dict[tuple[str, int], list[str]] = field(default_factory=dict)
    """For a name and an arity, what a table called each argument."""

    def add(self, window: Window) -> None:
        atoms = set()
        for fact in window.facts.splitlines():
            wrapper, _, rest = fact.partition("(")
            atoms.add(
                (wrapper, rest.rpartition(",")[0]) if wrapper in TIMED else ("", fact.removesuffix("."))
            )
        for wrapper, atom in sorted(atoms - {("", "")}):
            _note(self.facts, wrapper, atom)
        for fluent in (*window.labels, *(window.intervals or ())):
            _note(self.labels, HOLDS, fluent)
        for atom, _ in window.examples:
            _note(self.labels, "", atom)


def _note(found: dict[Predicate, list[set[str]]], wrapper: str, atom: str) -> None:
    name, _, rest = atom.partition("(")
    arguments = split_terms(rest[:-1])
    columns = found.setdefault(Predicate(wrapper, name, len(arguments)), [set() for _ in arguments])
    for values, argument in zip(columns, arguments, strict=True):
        if len(values) < _MOST_VALUES:
            values.add(argument.removesuffix(".0"))
