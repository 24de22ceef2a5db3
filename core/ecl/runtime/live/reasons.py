"""The rule that fired for a change, and the readings that it saw: one call of the reasoner for a window."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from ecl.io.narrative import Narrative
from ecl.io.window import Window
from ecl.io.writers import cells_of
from ecl.kb.knowledge_base import KnowledgeBase
from ecl.logic.clauses import (
    TERMINATED,
    TIMED,
    Clause,
    Literal,
    bound_variables,
    named,
    subject,
    variables_of,
)
from ecl.logic.measures import MEASURES
from ecl.logic.modes import TIME
from ecl.logic.parsing import parse_ground
from ecl.logic.terms import ANY, Fn, Term, Var, fn, match, variables
from ecl.logic.theory import Rule, Theory
from ecl.reasoners.interface import Query
from ecl.reasoners.reasoning import Reasoning, in_order
from ecl.recognition.crisp import end_delay, support
from ecl.recognition.measuring import flat
from ecl.recognition.programs import runnable

_TIMED_FACT = re.compile(rf"^(?:{'|'.join((*TIMED, *MEASURES))})\(.+,(-?\d+)\)\.$\n?", re.MULTILINE)
_FLUENT = "fluent"
_Values = Mapping[Var, Term]


@dataclass
class Reason:
    rule: Rule | None = None
    conditions: list[str] = field(default_factory=list)
    """The rule's body with its variables filled in, but for the time."""
    readings: dict[str, object] = field(default_factory=dict)


class _Probe(NamedTuple):
    """A rule's body, or one literal of it that gives a reading."""

    rule: Rule
    head: Fn
    body: tuple[Literal, ...]
    whole: bool
    compared: frozenset[Var]

    @property
    def time(self) -> Term:
        return self.head.args[-1]

    @property
    def key(self) -> tuple[Var, ...]:
        return tuple(variable for variable in variables_of(self.body) if variable not in (self.time, ANY))


Proof: TypeAlias = tuple[_Probe, _Values]


def narrowed(window: Window, ticks: Collection[int], lookback: int) -> Window:
    """With only the facts that rules can see from these ticks. An end that acts at once looks back by one."""
    seen = {tick - back for tick in ticks for back in range(max(1, lookback) + 1)}
    narrative, wanted = window.narrative, np.fromiter(seen, np.int64)
    text = _TIMED_FACT.sub(lambda fact: fact[0] * (int(fact[1]) in seen), narrative.text)
    relations = {}
    for predicate, relation in narrative.relations.items():
        rows = np.isin(relation[-1], wanted) if relation[-1].dtype == np.int64 else slice(None)
        relations[predicate] = tuple(column[rows] for column in relation)
    own = range(min(ticks), max(ticks) + 1)
    earliest, narrative = max(window.span.start, min(seen)), Narrative(text, relations, narrative.names)
    return Window(window.episode, window.index, own, earliest=earliest, narrative=narrative)


class Reasons:
    def __init__(self, reasoning: Reasoning, theory: Theory, names: Collection[str]) -> None:
        kb = reasoning.kb
        self._reasoning = reasoning
        self._headings = {
            name: title
            for table in kb.settings.table
            for title, own in table.columns.items()
            for name in own.names
        }
        written = [*theory.rules, *(rule for rule in theory.rules if rule.target in kb.settings.symmetric)]
        rules = zip(written, runnable(kb, theory, end_delay(reasoning)).rules, strict=True)
        heaviest_first = sorted(
            rules, key=lambda pair: -(np.inf if pair[0].weight is None else pair[0].weight)
        )
        self._probes = [
            probe
            for rule, safe in heaviest_first
            if rule.target in names
            for probe in _probes(kb, rule, safe.clause)
        ]
        queries = (Query(p.key, p.time, tuple(flat(kb, literal) for literal in p.body)) for p in self._probes)
        # The window has what the rules derived as facts, so only what they lean on is needed.
        self._questions = replace(support(kb, theory), queries=tuple(queries))

    def at(self, window: Window, ticks: Collection[int], fluents: Collection[str]) -> dict[int, list[Proof]]:
        """For each of these ticks of the window, the bodies that are true there of these fluents."""
        narrow = narrowed(window, ticks, self._reasoning.kb.lookback)
        narrow = replace(narrow, narrative=narrow.narrative.plus(f"{_FLUENT}({text})." for text in fluents))
        true: dict[int, list[Proof]] = {tick: [] for tick in ticks}
        ((_, answers),) = self._reasoning.ask_each(self._questions, [narrow], in_order)
        for probe, found in zip(self._probes, answers, strict=True):
            for key, times in found.items():
                for tick in true.keys() & times:
                    true[tick].append((probe, dict(zip(probe.key, map(parse_ground, key), strict=True))))
        return true

    def reason(self, true: list[Proof], text: str, *, starts: bool) -> Reason:
        """An end that no reading brought about shows those of the rules that start the fluent."""
        fluent = parse_ground(text)
        fitting = [
            (probe, values)
            for probe, values in true
            if (head := match(subject(probe.head), fluent)) is not None
            and all(values.get(variable, term) == term for variable, term in head.items())
        ]
        reason = Reason()
        for probe, values in fitting:
            if probe.whole and (probe.head.name != TERMINATED) == starts and not reason.rule:
                shown = [str(literal.under(values)) for literal in probe.body[2:]]
                reason = Reason(probe.rule, shown, dict(self._readings(probe, values)))
        if not reason.readings and not (starts and reason.rule):
            reason.readings = dict(
                pair for each in fitting if not each[0].whole for pair in self._readings(*each)
            )
        return reason

    def _readings(self, probe: _Probe, values: _Values) -> Iterator[tuple[str, object]]:
        """Each under its column's heading, or else as its term less the value."""
        for literal in (literal for literal in probe.body if literal.binds):
            atom, when = subject(literal.atom), literal.atom.args[-1:]
            for value in (each for each in atom.args if isinstance(each, Var) and each in probe.compared):
                rest = tuple(each for each in atom.args if each not in (value, probe.time))
                term = Literal(Fn(self._headings.get(atom.name, atom.name), rest)).under(values)
                earlier = literal.atom.name in TIMED and when != (probe.time,)
                yield f"{term}{f' at {when[0]}' * earlier}", cells_of(f"is({values[value]})")[-1]


def _probes(kb: KnowledgeBase, rule: Rule, safe: Clause) -> Iterator[_Probe]:
    head, clock = safe.head, Literal(fn(TIME, safe.head.args[-1]))
    parts = [part for part in safe.body if part != clock and part.atom.name != _FLUENT]
    body = [part if kb.measure(part.atom) else named(part, n) for n, part in enumerate(parts)]
    compared = frozenset(variables_of([part for part in body if part.compares])) - {*variables(head)}
    # Only the axioms define `fluent`. Here it is given, for those that change, and keeps the answers few.
    yield _Probe(rule, head, (clock, Literal(fn(_FLUENT, subject(head))), *body), True, compared)
    for literal in body if head.name != TERMINATED else ():
        own = {*variables_of([literal])} - {ANY}
        if literal.binds and own & compared and own <= bound_variables([clock, literal]):
            yield _Probe(rule, head, (clock, literal), False, compared)
