"""A kb's reasoner, called through an executor."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib import import_module
from threading import Lock
from typing import Any, TypeAlias

from ecl.io.window import Window
from ecl.kb.knowledge_base import KnowledgeBase
from ecl.reasoners.executor import Executor, Limits, Result
from ecl.reasoners.interface import Answers, Questions, Reasoner, ReasonerFactory
from ecl.reasoners.selection import BUILT_IN
from ecl.reasoners.shortcuts import Shortcuts

Digest: TypeAlias = Callable[[list[Answers], range], Result]
_ONE_AT_A_TIME = Lock()
"""A cluster's worker may run tasks in several threads, and a reasoner need not be ready for that."""


@dataclass(frozen=True)
class Reasoning:
    kb: KnowledgeBase
    factory: ReasonerFactory
    executor: Executor

    def ask(self, questions: Questions, window: Window) -> list[Answers]:
        """The answers for one window, with keys and positions in order."""
        return next(self.ask_each(questions, [window], in_order))[1]

    def shortcuts(self, questions: Questions) -> Shortcuts | None:
        """None where all must go through the reasoner. One from a plugin may mean anything by a query."""
        wanted = self.kb.settings.shortcuts and self.kb.timed and self.factory in BUILT_IN.values()
        return Shortcuts(self.kb, questions) if wanted else None

    def ask_each(
        self, questions: Questions, windows: Iterable[Window], digest: Digest[Result]
    ) -> Iterator[tuple[Window, Result]]:
        """Each window with its answers, which `digest` makes compact before they travel back."""
        # A run on columns never loads clingo. One that needs it does so here, and not in each forked child.
        import_module("ecl.reasoners.asp")
        job = pickle.dumps((self.factory, self.kb, questions, digest))
        shortcuts = cache(lambda: self.shortcuts(questions))
        settings = self.kb.settings
        place = next((sources[0].name for sources in self.kb.backgrounds.values()), self.kb.name)
        limits = Limits(settings.ground_seconds, settings.ground_megabytes, place)
        for window in windows:
            some = shortcuts() if window.narrative.relations else None
            facts = window.narrative.written(some.needs) if some else window.facts
            yield window, self.executor.call(_answer, (job, facts, window.ticks, window.span), limits)


@lru_cache(maxsize=8)
def _prepared(job: bytes) -> tuple[Reasoner, Digest[Any]]:
    factory, kb, questions, digest = pickle.loads(job)
    return factory(kb, questions), digest


def _answer(task: tuple[bytes, str, range, range]) -> Any:
    job, facts, ticks, span = task
    with _ONE_AT_A_TIME:
        reasoner, digest = _prepared(job)
        return digest(reasoner.ask(facts, ticks, span), ticks)


def in_order(answers: list[Answers], ticks: range) -> list[Answers]:
    return [{key: sorted(found[key]) for key in sorted(found)} for found in answers]
