"""Running a crisp theory through the reasoner and the kb's own axioms."""

import re
from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator, MutableMapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ecl.coverage.bits import Numbers
from ecl.coverage.gauges import clock
from ecl.coverage.grounding import initially
from ecl.io.narrative import Narrative
from ecl.io.window import Prediction, Window
from ecl.kb.knowledge_base import KnowledgeBase
from ecl.kb.membership import present
from ecl.kb.targets import T
from ecl.logic.clauses import HOLDS, INITIATED, TERMINATED, Clause, Literal, bound_variables
from ecl.logic.measures import FLUENT, MEASURES, parts
from ecl.logic.modes import TIME
from ecl.logic.source import Source
from ecl.logic.terms import Fn, Term, Var, fn, number_text, variables
from ecl.logic.theory import Theory
from ecl.reasoners.interface import Query, Questions
from ecl.reasoners.reasoning import Reasoning, in_order
from ecl.recognition.axioms import probe_dynamics
from ecl.recognition.inertia import Derived, Inertia
from ecl.recognition.lending import Lender
from ecl.recognition.measuring import flat, measured, of_targets
from ecl.recognition.programs import exclusion, runnable

_DERIVED = (HOLDS, INITIATED, TERMINATED)
_PIECE = 64
"""Time points reasoned over at once if a target is measured, since clingo grounds every pair of them."""
_TIMED_FACT = re.compile(r"(?:happensAt|holdsAt)\(.+,(-?\d+)\)\.")


class Recognised(NamedTuple):
    prediction: Prediction
    facts: Sequence[str]
    """What was derived of the targets in the window and its lookback, if that was asked for."""

    def as_background(self) -> Window:
        """The window as a later level sees it."""
        window = self.prediction.window
        return replace(window, narrative=window.narrative.plus(self.facts))


def end_delay(reasoning: Reasoning) -> int:
    """What decides the guard of a termination that has none."""
    delay = probe_dynamics(reasoning).end_delay
    return min(1, delay) if reasoning.kb.edited_axioms else delay


def support(kb: KnowledgeBase, theory: Theory) -> Questions:
    """What the theory's rules lean on."""
    # A rule that was left unsafe did not say whether its types are declared, so either will do.
    loose = {
        rule.target
        for rule in theory.rules
        if not bound_variables(rule.clause.body) >= set(variables(rule.clause.head))
    }
    entity, clock = Var("X"), (Literal(fn(TIME, T)),) if kb.timed else ()
    declared = {
        Clause(present(kb, target, kind, entity, T).atom, (Literal(fn(kind, entity)), *clock)): None
        for target in kb.targets
        if target.name in loose
        for kind in target.types
    }
    return Questions((), tuple(declared), runnable(kb, theory, 1).support)


def program(kb: KnowledgeBase, theory: Theory, delay: int, *, whole: bool = True) -> Questions:
    """The rules, each as text at its own line so that the reasoner can say where one is wrong.

    Unless `whole`, it is without the logic of exclusive values and of the measures of targets.
    """
    sources, base = [], support(kb, theory)
    for rule in runnable(kb, theory, delay).rules:
        head, (name, _, line) = rule.clause.head, rule.place.rpartition(":")
        if whole and rule.target in kb.settings.exclusive and head.name != TERMINATED:
            head = Fn("proposedAt", head.args)
        clause = Clause(head, tuple(flat(kb, literal) for literal in rule.clause.body))
        sources.append(Source(name or "the theory", str(clause), int(line or 1)))
    more = [*exclusion(kb, delay), *of_targets(kb, theory)] if whole else []
    return replace(base, programs=(*sources, *base.programs, *more), axioms=kb.timed)


def run_crisp(
    reasoning: Reasoning,
    theory: Theory,
    names: Collection[str],
    windows: Iterable[Window],
    *,
    derive: bool = False,
    carried: MutableMapping[str, Any] | None = None,
) -> Iterator[Recognised]:
    """What holds of the named targets in each window. What carries over within an episode is in `carried`."""
    if not reasoning.kb.timed:
        return _run_relational(reasoning, theory, names, windows)
    state = {} if carried is None else carried
    stream = measured(reasoning, theory, support(reasoning.kb, theory), windows, state)
    return _Run(reasoning, theory, state, derive).over(stream, names)


class _Run:
    """A theory over windows, each on columns if it can be, and otherwise by the reasoner."""

    def __init__(
        self, reasoning: Reasoning, theory: Theory, state: MutableMapping[str, Any], derive: bool
    ) -> None:
        kb, delay = reasoning.kb, end_delay(reasoning)
        self._reasoning, self._state, self._derive = reasoning, state, derive
        self._depth = max(1, kb.lookback, kb.settings.delay)
        self._support, self._measuring = support(kb, theory), bool(of_targets(kb, theory))
        self._queries = list(self._wanted(kb))
        self._questions = replace(program(kb, theory, delay), queries=tuple(q for _, q in self._queries))
        rules = program(kb, theory, delay, whole=False)
        self._lender = Lender.of(reasoning, rules) if kb.background_code else None
        self._shortcuts = self._lender.shortcuts if self._lender else reasoning.shortcuts(rules)
        self._inertia = self._shortcuts and Inertia.of(kb, self._shortcuts)

    def _wanted(self, kb: KnowledgeBase) -> Iterator[tuple[str, Query]]:
        fluent, value = Var("F"), Var("D")
        # Of all but what holds, the next window needs only the last few.
        late = () if self._derive else (Literal(fn(TIME, fn("+", T, self._depth)), negated=True),)
        for name in _DERIVED:
            body = Literal(fn("fluent", fluent)), Literal(fn(name, fluent, T)), *late * (name != HOLDS)
            yield name, Query((fluent,), T, body, lasting=True)
        for pattern in (target.pattern for target in kb.targets if HOLDS in target.kinds):
            yield HOLDS, Query((pattern,), T, (Literal(fn(HOLDS, pattern, T)),))
        for name in (name for name, of in MEASURES.items() if of == FLUENT and self._measuring):
            key: tuple[Term, ...] = (fluent, value) if parts(name)[2] else (fluent,)
            yield name, Query(key, T, (Literal(fn(name, *key, T)), *late))

    def over(self, windows: Iterable[Window], names: Collection[str]) -> Iterator[Recognised]:
        holds: dict[str, list[int]] = {}
        for quick, part in groupby(windows, self._is_quick):
            for window, ticks, derived in self._on_columns(part) if quick else self._by_reasoner(part):
                atoms = self._state["atoms"]
                for name, text, times in (
                    (n, *each) for n, found in derived.items() for each in found.items()
                ):
                    own = times[bisect_left(times, ticks.start) : bisect_left(times, ticks.stop)]
                    if name == HOLDS and own and text.partition("(")[0] in names:
                        holds.setdefault(text, []).extend(own)
                    atoms += [(name, text, tick) for tick in (own if self._derive else own[-self._depth :])]
                if ticks.stop == window.ticks.stop:
                    yield Recognised(Prediction(window, holds), _facts(atoms) if self._derive else ())
                    holds = {}

    def _is_quick(self, window: Window) -> bool:
        if not (self._inertia and self._shortcuts and window.ticks):
            return False
        return self._lender.pays(window) if self._lender else self._shortcuts.suits(window)

    def _enter(self, window: Window) -> tuple[Numbers, list[str]]:
        """Its times, after that of the point before; and what holds at its first by `initially`."""
        atoms = self._state.get("atoms", ()) if window.index else ()
        self._state["atoms"] = [each for each in atoms if 0 < window.ticks.start - each[2] <= self._depth]
        own = clock(window).cells[0, :, 0]
        times = np.concatenate([self._state.get("time", own[:1]) if window.index else own[:1], own])
        self._state["time"] = times[-1:]
        return times, initially(self._reasoning, self._support, window)

    def _on_columns(self, windows: Iterable[Window]) -> Iterator[tuple[Window, range, Derived]]:
        assert self._inertia and self._shortcuts
        own = ((window, self._shortcuts.joins(window)) for window in windows)
        for window, joins in self._lender.joins(windows) if self._lender else own:
            (times, initial), ticks = self._enter(window), window.ticks
            before = {each[:2] for each in self._state["atoms"] if each[2] == ticks.start - 1}
            first = ticks.start if self._derive else max(ticks.start, ticks.stop - self._depth)
            yield window, ticks, self._inertia.follow(joins, ticks, times, before, initial, first)

    def _by_reasoner(self, windows: Iterable[Window]) -> Iterator[tuple[Window, range, Derived]]:
        whole: list[Window] = []

        def asked() -> Iterator[Window]:
            for window in windows:
                whole[:], (times, initial), first = [window], self._enter(window), window.ticks.start
                steps = np.round(np.diff(times), 6).tolist()
                given = [f"fluent({text}).\n{HOLDS}({text},{first})." for text in initial]
                for piece in _pieces(window, self._reasoning.kb.lookback) if self._measuring else [window]:
                    atoms = (
                        each for each in self._state["atoms"] if piece.ticks.start - each[2] <= self._depth
                    )
                    elapsed = (f"elapsedAt({number_text(steps[t - first])},{t})." for t in piece.ticks)
                    facts = [*given, *_facts(atoms), *(elapsed if self._measuring else ())]
                    yield replace(piece, narrative=piece.narrative.plus(facts))
                    given = []

        for piece, answers in self._reasoning.ask_each(self._questions, asked(), in_order):
            derived = Derived()
            for (name, _), found in zip(self._queries, answers, strict=True):
                derived.setdefault(name, {}).update((",".join(key), times) for key, times in found.items())
            yield whole[0], piece.ticks, derived


def _pieces(window: Window, lookback: int) -> Iterator[Window]:
    narrative, lines = window.narrative, window.narrative.text.splitlines()
    timed = [(line, int(found[1]) if (found := _TIMED_FACT.fullmatch(line)) else None) for line in lines]
    for start in range(window.ticks.start, max(window.ticks.stop, window.ticks.start + 1), _PIECE):
        span = range(max(window.span.start, start - lookback), min(window.ticks.stop, start + _PIECE))
        relations = dict(narrative.relations)
        for predicate, columns in (each for each in narrative.relations.items() if each[0].wrapper):
            inside = (columns[-1] >= span.start) & (columns[-1] < span.stop)
            relations[predicate] = tuple(column[inside] for column in columns)
        text = "\n".join(line for line, tick in timed if tick is None or tick in span)
        own = Narrative(text, relations, narrative.names)
        yield replace(window, ticks=range(start, span.stop), earliest=span.start, narrative=own)


def _facts(derived: Iterable[tuple[str, str, int]]) -> list[str]:
    return [f"{name}({arguments},{tick})." for name, arguments, tick in derived]


def _run_relational(
    reasoning: Reasoning, theory: Theory, names: Collection[str], windows: Iterable[Window]
) -> Iterator[Recognised]:
    patterns = [target.pattern for target in reasoning.kb.targets if target.name in names]
    queries = tuple(Query((pattern,), 0, (Literal(pattern),)) for pattern in patterns)
    questions = replace(program(reasoning.kb, theory, 1), queries=queries)
    for window, answers in reasoning.ask_each(questions, windows, in_order):
        listed, derived = dict(window.examples), [key[0] for found in answers for key in found]
        holds = {text: [0] for text in derived if window.closed or text in listed}
        yield Recognised(Prediction(window, holds), [f"{text}." for text in derived])
