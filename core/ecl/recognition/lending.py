"""Running a theory on columns although its kb has a background: the reasoner lends what that defines.

Under the axioms clingo grounds every instance at every time point. Asked only for the relations that the
rules look at, it grounds the background alone, and inertia is then worked out on bits.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, tee

import numpy as np

from ecl.io.narrative import CODE, Column, Narrative, Relation
from ecl.io.window import Window
from ecl.kb.hierarchy import mentioned_target
from ecl.kb.knowledge_base import CLINGO
from ecl.kb.targets import T
from ecl.logic.clauses import HOLDS, Literal, Predicate, subject
from ecl.logic.terms import ANY, Fn, Var, variables
from ecl.reasoners.background import Background
from ecl.reasoners.interface import Answers, Query, Questions
from ecl.reasoners.joins import CLOCK, Joins
from ecl.reasoners.reasoning import Reasoning, in_order
from ecl.reasoners.shortcuts import Shortcuts
from ecl.recognition.axioms import drives_targets

_CROWDED = 2000
"""Characters for each time point."""
_INTEGER = re.compile(r"-?\d{1,15}")
_BARE = re.compile(r"^[^(\n]+$", re.MULTILINE)
_OPAQUE = re.compile(rf"#const|{HOLDS}\([A-Z_]|fluent\(")


class Lender:
    def __init__(
        self, reasoning: Reasoning, whole: Shortcuts, bare: Shortcuts, plain: Background | None
    ) -> None:
        self._reasoning, self._plain, self.shortcuts = reasoning, plain, bare
        """As if the kb had no background."""
        literals = (part for rule in bare.rules for part in rule.body if not part.compares)
        atoms = (part.atom for part in literals if not mentioned_target(reasoning.kb, part))
        asked = dict.fromkeys(_query(atom) for atom in atoms if Predicate.of(atom) != CLOCK)
        self._derived = tuple(query for query in asked if not whole.can_solve(query.body, query.key))

    @staticmethod
    def of(reasoning: Reasoning, program: Questions) -> "Lender | None":
        """None unless the background stands apart from the theory, and means one thing however asked."""
        kb, whole = reasoning.kb, reasoning.shortcuts(program)
        if not whole or kb.reasoner == "swipl" or list(kb.backgrounds) != [CLINGO]:
            return None
        bare, code = Shortcuts(replace(kb, backgrounds={}), program), kb.background_code
        defined = {subject(rule.head).name for rule in bare.rules}
        if drives_targets(kb) or _OPAQUE.search(code) or any(re.search(rf"{n}\b", code) for n in defined):
            return None
        return Lender(reasoning, whole, bare, Background.of(reasoning, program))

    def pays(self, window: Window) -> bool:
        """Text about a few things at a time is quicker left to the reasoner altogether."""
        crowded = window.narrative.size > _CROWDED * len(window.ticks)
        worth = crowded or not window.narrative.text.strip()
        return self._is_plain(window) or (worth and window.narrative.columns is not None)

    def _is_plain(self, window: Window) -> bool:
        return bool(self._plain and self._plain.suits(window))

    def joins(self, windows: Iterable[Window]) -> Iterator[tuple[Window, Joins]]:
        for plain, part in groupby(windows, self._is_plain):
            if plain and self._plain:
                yield from ((window, self._plain.joins(window)) for window in part)
            else:
                yield from self._lent(part)

    def _lent(self, windows: Iterable[Window]) -> Iterator[tuple[Window, Joins]]:
        windows, twins = tee(windows)
        asked = self._reasoning.ask_each(Questions(self._derived), map(_typed, twins), in_order)
        for window, (typed, answers) in zip(windows, asked, strict=True):
            narrative = _with_answers(typed.narrative, self._derived, answers)
            yield window, self.shortcuts.joins(replace(window, narrative=narrative))


def _typed(window: Window) -> Window:
    """So that the reasoner is sent only what it needs. A fact with no arguments has no columns."""
    columns = window.narrative.columns
    assert columns is not None
    return replace(window, narrative=replace(columns, text="\n".join(_BARE.findall(window.narrative.text))))


def _query(atom: Fn) -> Query:
    """For all facts that have the atom's constants."""
    inner = subject(atom)
    key = tuple(Var(f"X{n}") if term == ANY or variables(term) else term for n, term in enumerate(inner.args))
    pattern = Fn(inner.name, key)
    if inner is atom:
        return Query(key, 0, (Literal(pattern),))
    return Query(key, T, (Literal(Fn(atom.name, (pattern, T))),), lasting=True)


def _with_answers(narrative: Narrative, queries: Sequence[Query], answers: Sequence[Answers]) -> Narrative:
    codes, found = {name: code for code, name in enumerate(narrative.names)}, dict[Predicate, Answers]()
    for query, rows in zip(queries, answers, strict=True):
        found.setdefault(Predicate.of(query.body[0].atom), {}).update(rows)

    def column(terms: Sequence[str]) -> Column:
        if all(map(_INTEGER.fullmatch, terms)):
            return np.array(terms, float)
        return np.array([codes.setdefault(term, len(codes)) for term in terms], CODE)

    relations: dict[Predicate, Relation] = dict(narrative.relations)
    for predicate, rows in found.items():
        counts, ticks = [*map(len, rows.values())], [tick for each in rows.values() for tick in each]
        columns = tuple(np.repeat(column(terms), counts) for terms in zip(*rows, strict=True))
        relations[predicate] = (
            (*columns, *[np.array(ticks, np.int64)] * bool(predicate.wrapper)) if rows else ()
        )
    return Narrative("", {name: each for name, each in relations.items() if each}, tuple(codes))
