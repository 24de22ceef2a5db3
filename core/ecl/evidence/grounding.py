"""Windows through the reasoner, and its answers as arrays. No window here depends on another."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, product
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecl.errors import InputError
from ecl.evidence.questions import EXAMPLE, Layout, Plan
from ecl.execution.reasoning import Reasoning
from ecl.logic.clauses import HOLDS
from ecl.logic.parsing import parse_ground
from ecl.logic.terms import Fn
from ecl.reasoners.interface import Answers
from ecl.storable import storable
from ecl.streams.window import Window

_CLOSED_WORLD_HEADS = 2_000_000
_CLOSED_WORLD_WINDOW = 20_000


@storable("extent")
class Extent(NamedTuple):
    """A query's answers: a line for each key, a column for each time point (or one for all of them).

    The cells are truth values or, for a numeric query, the highest and lowest value along a third axis.
    """

    keys: list[tuple[str, ...]]
    cells: NDArray[Any]


@dataclass(frozen=True)
class Grounding:
    window: Window
    extents: list[Extent]


def ground(
    plan: Plan,
    reasoning: Reasoning,
    windows: Iterable[Window],
    *,
    ahead: bool = True,
    predicting: bool = False,
) -> Iterator[Grounding]:
    own = {
        layout.language.target.name for layout in plan.layouts if layout.language.recursive and not predicting
    }
    waiting: deque[Window] = deque()

    def prepared() -> Iterator[Window]:
        for window in (part for whole in windows for part in close_world(whole, plan, reasoning)):
            waiting.append(window)
            yield _with_labels(window, own) if reasoning.kb.timed else _with_examples(window, plan)

    for _, extents in reasoning.ask_each(
        plan.questions, prepared(), partial(_extents, plan.shapes), ahead=ahead
    ):
        yield Grounding(waiting.popleft(), extents)


def _extents(shapes: tuple[tuple[bool, bool], ...], answers: list[Answers], ticks: range) -> list[Extent]:
    extents = []
    for (timed, numeric), found in zip(shapes, answers, strict=True):
        numbers = {key: _number(key[-1]) for key in found} if numeric else {}
        keys = sorted({key[:-1] for key in found} if numeric else found)
        line = {key: number for number, key in enumerate(keys)}
        counts = [len(positions) for positions in found.values()]
        lines = np.repeat(np.array([line[key[:-1] if numeric else key] for key in found], np.intp), counts)
        columns = np.fromiter(chain.from_iterable(found.values()), np.intp) - (ticks.start if timed else 0)
        width = len(ticks) if timed else 1
        inside = (columns >= 0) & (columns < width)
        cells: NDArray[Any] = (
            np.full((len(keys), width, 2), np.nan) if numeric else np.zeros((len(keys), width), bool)
        )
        where = lines[inside], columns[inside]
        if numeric:
            values = np.repeat(np.array(list(numbers.values()), float), counts)[inside]
            np.fmax.at(cells[..., 0], where, values)
            np.fmin.at(cells[..., 1], where, values)
        else:
            cells[where] = True
        extents.append(Extent(keys, cells))
    return extents


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(
            "modes.pl", f"a mode compares a value with a number, and the data gives it {text}"
        ) from None


def _with_labels(window: Window, targets: set[str]) -> Window:
    """For rules that mention their own target, what held is taken from the labels."""
    own = [(fluent, ticks) for fluent, ticks in window.labels.items() if fluent.partition("(")[0] in targets]
    facts = [f"{HOLDS}({fluent},{tick})." for fluent, ticks in own for tick in ticks]
    return replace(window, facts="\n".join([window.facts, *facts])) if facts else window


def _with_examples(window: Window, plan: Plan) -> Window:
    facts = [window.facts]
    for target in (layout.language.target for layout in plan.layouts):
        for text, _ in window.examples:
            instance = target.split(parse_ground(text)) if text.startswith(target.name) else None
            if instance is not None:
                facts.append(f"{Fn(EXAMPLE, (Fn(target.name), *instance[0]))}.")
    return replace(window, facts="\n".join(facts))


def close_world(window: Window, plan: Plan, reasoning: Reasoning) -> Iterator[Window]:
    """List as a negative every head over the types' members that is not a positive."""
    if not window.closed:
        yield window
        return
    answers = reasoning.ask(plan.questions, window)
    examples = dict(window.examples)
    for layout in plan.layouts:
        target = layout.language.target
        labelled = [found for text in dict(window.examples) if (found := target.split(parse_ground(text)))]
        constants = list(dict.fromkeys(found[1] for found in labelled)) or [()] * (not target.constants)
        reflexive = any(len(set(found[0])) < len(found[0]) for found in labelled)
        for entities in _tuples_of_members(layout, answers, window):
            if reflexive or len(set(entities)) == len(entities):
                for values in constants:
                    examples.setdefault(str(target.atom([Fn(entity) for entity in entities], values)), False)
    listed = sorted(examples.items())
    for index, start in enumerate(range(0, max(1, len(listed)), _CLOSED_WORLD_WINDOW)):
        part = listed[start : start + _CLOSED_WORLD_WINDOW]
        yield replace(window, index=window.index + index, ticks=range(len(part)), examples=part, closed=False)


def _tuples_of_members(layout: Layout, answers: list[Answers], window: Window) -> Iterable[tuple[str, ...]]:
    if layout.listing is not None:
        return answers[layout.listing]
    members = [
        sorted(
            {key[0] for key in answers[layout.declarations[kind]]}
            or {key[place] for query, place in layout.mentions[kind] for key in answers[query]}
        )
        for kind in layout.language.target.types
    ]
    if prod(map(len, members)) > _CLOSED_WORLD_HEADS:
        cause = f"the closed world has more heads than the limit of {_CLOSED_WORLD_HEADS:,}"
        raise InputError(
            window.episode, f"{cause}; list the negatives, or define possible/1 in the background"
        )
    return product(*members)
