"""An episode's tables, made by a worker before the learner has come to that episode.

Little passes from one episode's tables to the next: the heads, the pace of time and the like. The worker is
told those as they stand. If they are otherwise by the episode's turn, the learner makes the tables itself.
"""

import pickle
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from ecl.coverage.extents import Key
from ecl.coverage.grounding import Grounding
from ecl.coverage.meter import Meter, Trace
from ecl.coverage.table import Table
from ecl.coverage.tabulation import Shared, Tabulator
from ecl.io.window import Window
from ecl.reasoners.reasoning import Reasoning

_LARGEST = 2**26
"""Bytes of tables for one episode. Measures can make them many times the size of its file."""
_Tables: TypeAlias = dict[Key | None, Table]


class Carried(NamedTuple):
    heads: list[Key | None]
    reflexive: bool
    meter: Meter

    @staticmethod
    def of(tabulator: Tabulator) -> "Carried":
        admitted = {query: tuple(sorted(keys)) for query, keys in tabulator.meter.admitted.items()}
        meter = replace(tabulator.meter, trails={}, admitted=admitted)
        return Carried(list(tabulator.heads), tabulator.reflexive, meter)


class _Made(NamedTuple):
    """Of one target in one window. Its clock and its chains count from the episode's beginning."""

    tables: _Tables
    traces: list[Trace]
    carried: Carried
    declared: list[str]
    clock: int
    chains: int

    def adopt(self, tabulator: Tabulator, clock: int, chains: int) -> _Tables:
        tabulator.heads, tabulator.reflexive, tabulator.meter = self.carried
        tabulator.declared += [kind for kind in self.declared if kind not in tabulator.declared]
        tabulator.clock, tabulator.chains = clock + self.clock, chains + self.chains

        def moved(place: Any) -> dict[str, Any]:
            return {"clock": clock + place.clock, "chains": [chains + each for each in place.chains]}

        for trace in self.traces:
            tabulator.keep(trace._replace(**moved(trace)))
        origin = next(table.origin for table in self.tables.values() if table.origin)
        origin = replace(origin, **moved(origin))
        return {
            head: replace(table, chain=chains + table.chain, start=clock + table.start, origin=origin)
            for head, table in self.tables.items()
        }


class _Early(Tabulator):
    def keep(self, trace: Trace) -> None:
        self.traces = [trace]


@dataclass(frozen=True)
class Foreseen:
    windows: list[Window]
    extents: bytes
    """Pickled, since they are seldom needed."""
    assumed: list[Carried]
    made: list[list[_Made]]

    @staticmethod
    def without_tables(groundings: Sequence[Grounding]) -> "Foreseen":
        """For windows whose tables hang on those before, in the same episode."""
        extents = pickle.dumps([each.extents for each in groundings])
        return Foreseen([each.window for each in groundings], extents, [], [])

    def groundings(self, tabulators: Sequence[Tabulator]) -> Iterator[Grounding]:
        """The tabulators must have had all the windows before these."""
        if not self.made or self.assumed != list(map(Carried.of, tabulators)):
            yield from map(Grounding, self.windows, pickle.loads(self.extents))
            return
        starts = [(each, each.clock, each.chains) for each in tabulators]
        for window, made in zip(self.windows, self.made, strict=True):
            ready = [partial(each.adopt, *start) for each, start in zip(made, starts, strict=True)]
            yield Grounding(window, [], ready)


def successor(tabulator: Tabulator) -> Tabulator:
    """One for a later episode."""
    heads, reflexive, meter = Carried.of(tabulator)
    return _Early(tabulator.layout, heads, reflexive=reflexive, meter=meter)


def foresee(
    tabulators: Sequence[Tabulator], groundings: Sequence[Grounding], reasoning: Reasoning, *, guess: bool
) -> Foreseen:
    """With `guess`, the learner has seen nothing yet, and is expected to find what the first window shows."""
    tabulators = list(map(successor, tabulators))
    if guess and groundings:
        _made(tabulators, groundings[0], reasoning)
        tabulators = list(map(successor, tabulators))
    assumed, made, size = list(map(Carried.of, tabulators)), list[list[_Made]](), 0
    for grounding in groundings:
        made.append(_made(tabulators, grounding, reasoning))
        if (size := size + sum(t.nbytes for each in made[-1] for t in each.tables.values())) > _LARGEST:
            made.clear()
            break
    return replace(Foreseen.without_tables(groundings), assumed=assumed, made=made)


def _made(tabulators: Sequence[Tabulator], grounding: Grounding, reasoning: Reasoning) -> list[_Made]:
    shared: Shared = {}
    tables = [each.tables(grounding, shared, reasoning) for each in tabulators]
    return [
        _Made(own, each.traces, Carried.of(each), list(each.declared), each.clock, each.chains)
        for own, each in zip(tables, tabulators, strict=True)
    ]
