"""Learning and predicting with a cluster whose workers read the episodes."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from ecl.coverage.grounding import Grounding, ground
from ecl.coverage.questions import Plan
from ecl.coverage.tabulation import Tabulator
from ecl.engine.registry import installed
from ecl.io.episodes import Episode
from ecl.io.stretches import Stretch
from ecl.io.window import Window
from ecl.logic.theory import CRISP, Theory
from ecl.reasoners.errands import Work, divided, emptied, send
from ecl.reasoners.reasoning import Reasoning
from ecl.recognition.crisp import Recognised
from ecl.recognition.members import guarded_types, naming_strangers
from ecl.recognition.recognise import recognise
from ecl.runtime.foresight import Foreseen, foresee, successor
from ecl.runtime.learner import Learning
from ecl.runtime.level import is_exact


def needs_narrative(learning: Learning, strategies: Sequence[str] = ()) -> bool:
    """Whether learning looks beyond the coverage."""
    kb, traits = learning.reasoning.kb, installed().traits
    content = all(traits[name].tables_only for name in (*learning.task.plugins, *strategies))
    return not (content and kb.timed and learning.archive is None and is_exact(learning.first.plan))


def groundings(learning: Learning, episodes: Sequence[Episode], *, whole: bool) -> Iterator[Grounding]:
    """Absorb each before taking the next. Unless `whole`, they have no more narrative than learning needs."""
    plan, tabulators = learning.first.plan, [track.tabulator for track in learning.first.tracks]
    parts = (part for _, part in divided(learning.reasoning, episodes, Episode.windows))
    if whole or needs_narrative(learning):
        work = partial(grounded, plan, Episode.windows, True)
        yield from chain.from_iterable(send(learning.reasoning, ((work, [each]) for each in parts)))
        return
    tasks = (
        (partial(_foreseen, plan, list(map(successor, tabulators)), not tabulators[0].clock), [episode])
        for episode in parts
    )
    for foreseen in send(learning.reasoning, tasks):
        yield from foreseen.groundings(tabulators)


def _foreseen(
    plan: Plan, tabulators: list[Tabulator], guess: bool, reasoning: Reasoning, episodes: Sequence[Episode]
) -> Foreseen:
    found = grounded(plan, Episode.windows, False, reasoning, episodes)
    if isinstance(episodes[0], Stretch):
        return Foreseen.without_tables(found)
    return foresee(tabulators, found, reasoning, guess=guess)


def grounded(
    plan: Plan | None,
    read: Callable[[Episode], Iterator[Window]],
    whole: bool,
    reasoning: Reasoning,
    episodes: Sequence[Episode],
) -> list[Grounding]:
    """A worker's task. With no plan it only reads."""
    windows = naming_strangers(reasoning, guarded_types(reasoning.kb), read(episodes[0]))
    found = ground(plan, reasoning, windows) if plan else (Grounding(window, []) for window in windows)
    return [each if whole and plan else replace(each, window=emptied(each.window)) for each in found]


class _Guess(NamedTuple):
    """What a worker recognised, with what was carried into its first window and out of its last."""

    found: list[Recognised]
    before: dict[str, Any]
    after: dict[str, Any]


def recognised(
    reasoning: Reasoning, theory: Theory, names: Sequence[str], episodes: Sequence[Episode], *, whole: bool
) -> Iterator[Recognised]:
    """As `recognise` gives them. Unless `whole`, without their narrative.

    A stretch sets out from what its run-up leaves. If the one before left otherwise, it is redone here.
    """
    work, carried = partial(_recognised, theory, names, whole), dict[str, Any]()
    parts: Iterable[Episode] = episodes
    if theory.semantics == CRISP:
        parts = (part for _, part in divided(reasoning, episodes, Episode.narrated, run_up=True))
    waiting = deque[Episode]()

    def tasks() -> Iterator[tuple[Work[_Guess], list[Episode]]]:
        for part in parts:
            waiting.append(part)
            yield partial(work, None), [part]

    for guess in send(reasoning, tasks()):
        part = waiting.popleft()
        right = not guess.before or _is_same(guess.before, carried)
        found, _, carried = guess if right else work(carried, reasoning, [part])
        yield from found


def _recognised(
    theory: Theory,
    names: Sequence[str],
    whole: bool,
    known: dict[str, Any] | None,
    reasoning: Reasoning,
    episodes: Sequence[Episode],
) -> _Guess:
    (episode,), carried = episodes, known or {}
    run = partial(recognise, reasoning, installed().semantics, theory, names)
    windows = episode.narrated()
    if isinstance(episode, Stretch):
        run, run_up = partial(run, carried=carried), list(islice(windows, episode.run_up))
        list(run(run_up) if known is None else ())
    before = deepcopy(carried)
    found = [
        each if whole else Recognised(replace(each.prediction, window=emptied(each.prediction.window)), ())
        for each in run(windows)
    ]
    return _Guess(found, before, carried)


def _is_same(one: dict[str, Any], other: dict[str, Any]) -> bool:
    try:
        np.testing.assert_equal(one, other)
    except AssertionError:
        return False
    return True
