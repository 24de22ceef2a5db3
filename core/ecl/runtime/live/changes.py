"""Prints the format `changes`, which has a line of JSON for each start or end of a fluent, with its cause."""

import json
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ecl.coverage.gauges import is_dated
from ecl.errors import InputError
from ecl.io.cells import NUMBER
from ecl.io.window import Prediction, Window
from ecl.io.writers import cells_of, json_line, score_at
from ecl.logic.clauses import INITIATED, TERMINATED
from ecl.logic.theory import ENDS_AFTER, STARTS_AFTER, Rule, Theory, Wait
from ecl.reasoners.reasoning import Reasoning
from ecl.recognition.axioms import probe_dynamics
from ecl.recognition.crisp import Recognised
from ecl.recognition.programs import as_learned
from ecl.recognition.waits import Waits
from ecl.runtime.live.printers import Printer
from ecl.runtime.live.reasons import Proof, Reason, Reasons, narrowed
from ecl.storable import storable

_Why: TypeAlias = tuple[str, dict[str, Any]]
"""When a cause changed, and the keys of a line that say why."""


class _Change(NamedTuple):
    """Changes sort in the order of their lines: at one time, ends come before starts."""

    tick: int
    starts: bool
    fluent: str


@storable("changes", "fluents recent pending")
@dataclass
class _State:
    fluents: list[str] = field(default_factory=list)
    """Those whose cause held at the last time point."""
    recent: list[Window] = field(default_factory=list)
    """The last time points, in which the cause of the next change may lie."""
    pending: dict[str, _Why] = field(default_factory=dict)
    """Those that a wait kept from following their cause at the last time point."""


class Changes(Printer):
    """What holds when the data stops has not ended, so a longer file only adds lines."""

    def __init__(
        self,
        reasoning: Reasoning,
        theory: Theory,
        names: Collection[str],
        words: Callable[[Rule], str],
        wait_words: Callable[[Wait, str, bool], str],
        *,
        scores: bool,
        several: bool,
    ) -> None:
        """`wait_words` is given a wait, the instance that it applies to, and whether the times are dates."""
        self._kb = as_learned(reasoning.kb, theory)
        reasoning = replace(reasoning, kb=self._kb)
        if not self._kb.timed:
            raise InputError("--format changes", "is for fluents, and this kb's targets have no time")
        self.state = _State()
        self._names, self._scores, self._several = names, scores, several
        self._reasons = Reasons(reasoning, theory, names)
        self._texts = {rule.clause: (str(rule.clause), words(rule)) for rule in theory.rules}
        self._waits, self._wait_words = Waits(self._kb, theory), wait_words
        dynamics = probe_dynamics(reasoning)
        self._lags = {True: dynamics.lag(INITIATED), False: dynamics.lag(TERMINATED)}

    def add(self, recognised: Recognised) -> str:
        prediction, window = recognised.prediction, recognised.as_background()
        if window.index == 0:
            self.state = _State()
        if not window.ticks:
            return ""
        caused, held = {*self.state.fluents}, {*self.state.fluents} ^ {*self.state.pending}
        of_causes = self._explained(window, sorted(self._changes(prediction.causes, caused, window.ticks)))
        changes = {*self._changes(prediction.holds, held, window.ticks)}
        latest, lines = dict(self.state.pending), []
        for _, group in groupby(sorted({*of_causes, *changes}), attrgetter("tick")):
            now = list(group)
            latest |= {each.fluent: of_causes[each] for each in now if each in of_causes}
            told = [each for each in now if each in changes]
            lines += [self._line(prediction, each, told, latest) for each in told]
        for state, found in (caused, of_causes), (held, sorted(changes)):
            for change in found:
                state ^= {change.fluent}
        self.state.fluents = sorted(caused)
        self.state.pending = {fluent: latest[fluent] for fluent in sorted(caused ^ held)}
        return "".join(lines)

    def _explained(self, window: Window, changes: Sequence[_Change]) -> dict[_Change, _Why]:
        """Find the rule behind each of these changes of a cause."""
        windows, causes = [*self.state.recent, window], {self._cause(change) for change in changes}
        true: dict[int, list[Proof]] = {}
        for each in windows:
            if ticks := [tick for tick in causes if tick in each.ticks]:
                true |= self._reasons.at(each, ticks, sorted({change.fluent for change in changes}))
        last = range(window.ticks.stop - max(self._lags.values()), window.ticks.stop)
        self.state.recent = [
            narrowed(each, ticks, self._kb.lookback)
            for each in windows
            if (ticks := [tick for tick in last if tick in each.ticks])
        ]
        reasons = {
            change: self._reasons.reason(
                true.get(self._cause(change), []), change.fluent, starts=change.starts
            )
            for change in changes
        }
        return {change: (window.stamp(change.tick), self._keys(change, reasons)) for change in changes}

    def _cause(self, change: _Change) -> int:
        outright = change.fluent.partition("(")[0] in self._kb.defined_outright
        return change.tick - (0 if outright else self._lags[change.starts])

    def _changes(
        self, found: Mapping[str, Sequence[int]], before: Collection[str], ticks: range
    ) -> Iterator[_Change]:
        for fluent in {*before, *found}:
            if fluent.partition("(")[0] in self._names:
                holds = np.zeros(len(ticks) + 1, bool)
                holds[0] = fluent in before
                holds[np.array(found.get(fluent, ()), np.intp) - ticks.start + 1] = True
                for place in np.flatnonzero(holds[1:] != holds[:-1]).tolist():
                    yield _Change(ticks[place], bool(holds[place + 1]), fluent)

    def _ousts(self, one: str, other: str) -> bool:
        """Return whether they are values of one exclusive fluent."""
        return (
            one.partition("(")[0] in self._kb.settings.exclusive
            and cells_of(one)[:-1] == cells_of(other)[:-1]
        )

    def _keys(self, change: _Change, reasons: dict[_Change, Reason]) -> dict[str, Any]:
        reason = reasons[change]
        if not (change.starts or reason.rule):
            rivals = (each for each in reasons if each.starts and each.tick == change.tick)
            reason = next(
                (reasons[each] for each in rivals if self._ousts(each.fluent, change.fluent)), reason
            )
        rule, words = self._texts[reason.rule.clause] if reason.rule else (None, None)
        return {"rule": rule, "words": words, "conditions": reason.conditions, "readings": reason.readings}

    def _line(
        self, prediction: Prediction, change: _Change, together: Sequence[_Change], latest: Mapping[str, _Why]
    ) -> str:
        """A value that lingers until another starts is given that one's reason."""
        window, decisive = prediction.window, change
        if not change.starts and self._waits.of(ENDS_AFTER, change.fluent):
            rivals = (each for each in together if each.starts and self._ousts(each.fluent, change.fluent))
            decisive = next(rivals, change)
        since, keys = latest[decisive.fluent]
        if wait := self._waits.of(STARTS_AFTER if decisive.starts else ENDS_AFTER, decisive.fluent):
            sentences = keys["words"], self._wait_words(wait, decisive.fluent, is_dated(window))
            keys = keys | {
                "words": " ".join(filter(None, sentences)),
                "wait": wait.fact,
                "since": _time(since),
            }
        return json_line(
            window.episode if self._several else None,
            (window.stamp(change.tick),),
            change.fluent,
            score_at(prediction, change.fluent, change.tick) if self._scores else None,
            change="start" if change.starts else "end",
            **keys,
        )


def _time(stamp: str) -> object:
    """Return a time as the key `time` has it: a number or text."""
    return json.loads(stamp) if NUMBER.fullmatch(stamp) else stamp
