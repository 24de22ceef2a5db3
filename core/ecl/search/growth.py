"""Growing clauses online by the Hoeffding bound: the steps of OLED's Algorithm 1, which WoLED shares."""

import math
from dataclasses import dataclass, field
from itertools import islice, zip_longest

import numpy as np
from pydantic import Field

from ecl.coverage.bits import Bits, Flags, Numbers, distinct_lines, unpack
from ecl.coverage.table import TRUE, Condition, Table
from ecl.engine.candidates import Candidate
from ecl.engine.step import Change, Mistakes, Model, Step
from ecl.kb.settings import Settings
from ecl.logic.clauses import TERMINATED
from ecl.storable import storable

_SEEDS, _MOST_CLAUSES = 8, 32
"""Of each kind: new ones in a window, and all. Noise asks for them without end, and each costs time."""
_WIDE, _MOST_CUTS = 100, 300
"""Past so many conditions there are fewer of both; and a bottom clause has at most so many loose cuts."""
_SLACK = 5
"""The rows by which a label may miss what caused it."""
_EVERY_WINDOW = 100
"""The windows that are all looked at. By then the bounds are tight, and ever fewer are needed."""


class HoeffdingSettings(Settings):
    delta: float = Field(1e-5, gt=0, lt=1, description="The chance that a Hoeffding test decides wrongly.")
    depth: int = Field(1, ge=1, le=3, description="Most conditions that a clause gains in one step.")
    warm_up: int = Field(1000, ge=0, description="Rows a clause is evaluated on before it can be output.")


def hoeffding_bound(delta: float, n: float) -> float:
    """With probability 1 - delta, the mean of n observations in [0, 1] is within this of the true mean."""
    return math.sqrt(math.log(1 / delta) / (2 * n)) if n > 0 else math.inf


@storable("mean", "total count")
@dataclass
class RunningMean:
    total: float = 0
    count: int = 0

    def add(self, value: float) -> None:
        self.total, self.count = self.total + value, self.count + 1

    @property
    def value(self) -> float:
        return self.total / self.count if self.count else 0


@storable("ecl growth", "tau")
@dataclass
class Growth:
    tau: dict[str, RunningMean] = field(default_factory=dict)
    """For each kind of clause, the mean of the epsilons so far, below which a tie is broken."""


def hoeffding_test(
    scores: Numbers, epsilon: float, tau: RunningMean, lead: float | None = None
) -> int | None:
    """The line of the specialisation to take, if one is surely best or has tied for long enough.

    The clause itself is line 0. It competes, and in a tie it must be beaten by more than `lead`, which
    is epsilon unless given. This updates `tau`.
    """
    if len(scores) < 2 or math.isinf(epsilon):
        return None
    tau.add(min(1, epsilon))
    if not (best := int(scores.argmax())):
        return None
    sure = scores[best] - np.partition(scores, -2)[-2] > epsilon
    tied = epsilon < tau.value and scores[best] - scores[0] > (epsilon if lead is None else lead)
    return best if sure or tied else None


def given_clauses(step: Step, settings: HoeffdingSettings) -> list[Candidate]:
    """The user's rules as clauses that have done their warm-up, and that have no bottom clause yet."""
    vocabulary = step.model.vocabulary
    drafts = (vocabulary.read(rule) for rule in step.model.given)
    return [Candidate(*draft, depth=settings.depth, age=settings.warm_up) for draft in drafts if draft]


def is_examined(step: Step) -> bool:
    """Whether to learn from this window: from all early ones, then from fewer unless changes are rare."""
    model = step.model
    regular = model.steps % max(1, 2 * model.steps // _EVERY_WINDOW) == 0
    return bool(len(step.table)) and (model.is_due("examine", 1 + 2 / _EVERY_WINDOW) or regular)


def right_and_wrong(table: Table, kind: str, fired: Bits) -> Numbers:
    """For G: the firings after which the label is what the clause says, and those that contradict it."""
    agreeing = table.known & ~table.after if kind == TERMINATED else table.after
    return np.stack([table.count(fired & agreeing), table.count(fired & table.forbidden(kind))], axis=-1)


def update_counts(clause: Candidate, table: Table) -> None:
    """Count the table for the clause and for each of its specialisations."""
    table = table.rough
    fires = table.fires(*clause.draft).any()
    counts = right_and_wrong(table, clause.kind, clause.coverage(table)) if fires else None
    clause.add(counts, float(table.weights.sum()))


def start_new_clauses(
    step: Step, seeds: Mistakes, settings: HoeffdingSettings, *, recursive: bool = True
) -> list[Candidate]:
    """StartNewClause, for some seeds whose bottom clause no clause has. The window counts for them too."""
    model, table, vocabulary = step.model, step.table, step.model.vocabulary
    started = []
    for kind, rows in seeds.items():
        own = [clause for clause in model.clauses if clause.kind == kind]
        known = {frozenset((*clause.body, *clause.bottom)) for clause in own}
        bare = [clause for clause in own if clause.body and not clause.bottom]
        unlike = _unlike(model, table, kind, rows)
        whole = vocabulary.bottoms(table, unlike, kind, _telling_cuts(step, kind) if unlike else ())
        bottoms = (tuple(c for c in each if recursive or not vocabulary.is_recursive(c)) for each in whole)
        for bottom in islice(
            (each for each in bottoms if frozenset(each) not in known), _room(model, _SEEDS)
        ):
            # A rule of the user's has no bottom clause, so it is grown on from one that it is a part of.
            stem = next((each for each in bare if set(each.body) < set(bottom)), Candidate(kind))
            bare = [other for other in bare if other is not stem]
            left = tuple(condition for condition in bottom if condition not in stem.body)
            started.append(Candidate(kind, stem.body, left, settings.depth, age=stem.age))
            update_counts(started[-1], table)
    return started


def _room(model: Model, most: int) -> int:
    return max(most // 4, min(most, most * _WIDE // max(1, len(model.vocabulary.columns))))


def _telling_cuts(step: Step, kind: str) -> list[Condition]:
    """The window's cuts or, of very many, those with the most gain."""
    table = step.table.rough
    cuts = [each for each in step.model.vocabulary.conditions(table, kind) if each.is_threshold]
    if len(cuts) <= _MOST_CUTS:
        return cuts
    wanted = table.changes(kind) if kind == TERMINATED else table.after
    gain = _information_gain(table, table.fires(kind, ()), table.matrix(cuts), wanted, table.forbidden(kind))
    return [cuts[place] for place in np.argsort(-gain, kind="stable")[:_MOST_CUTS]]


def _information_gain(table: Table, covered: Bits, matrix: Bits, wanted: Bits, unwanted: Bits) -> Numbers:
    """FOIL's gain from narrowing the covered rows by each line of the matrix."""
    good, bad = covered & wanted, covered & unwanted
    right, wrong = table.count_within(matrix, good), table.count_within(matrix, bad)
    prior = (table.count(good) + 0.5) / (table.count(good | bad) + 1)
    gain: Numbers = right * np.log2((right + 0.5) / (right + wrong + 1) / prior)
    return gain


def _unlike(model: Model, table: Table, kind: str, bits: Bits) -> list[int]:
    """One row for each set that differs only in its numbers: abduced heads first, then the commonest.

    Flipped labels can outnumber the true changes, so every other row is one with a condition that no bottom
    clause has had, while there are such.
    """
    if not bits.any():
        return []
    rows = table.rows(bits)
    abduced = unpack(table.changes(kind) & table.lasting, len(table))[rows]
    order = np.argsort(~abduced, kind="stable")
    rows, abduced = rows[order], abduced[order]
    lines, first, alike = distinct_lines(unpack(table.cells, len(table))[:, rows].T)
    ranks = np.lexsort([-np.bincount(alike, table.weights[rows]), -np.bincount(alike, abduced)])
    unseen = np.array([each.test == TRUE and each not in model.saturated for each in table.columns], bool)
    shown = lines[ranks][:, unseen]
    novel = ranks[np.unique(shown.argmax(axis=0)[shown.any(axis=0)])]
    mixed = (line for pair in zip_longest(ranks[: 2 * _SEEDS], novel) for line in pair if line is not None)
    chosen = [int(rows[first[line]]) for line in dict.fromkeys(mixed)][: 2 * _SEEDS]
    return [*_near_misses(table, kind, unseen), *chosen]


def _near_misses(table: Table, kind: str, unseen: Flags) -> list[int]:
    """Rows beside changes of label, for an unseen condition that is mostly found there.

    Labels that always start late, or end early, leave their cause on no labelled row.
    """
    changes = table.rows(table.changes(kind) & table.lasting)
    outside = np.arange(1, _SLACK + 1) * (1 if kind == TERMINATED else -1)
    beside = (changes[:, None] + outside).clip(0, len(table) - 1)
    near = np.unique(beside[table.chain[beside] == table.chain[changes, None]])
    cells = table.cells[unseen]
    cells = cells[table.count(cells & table.after) == 0]
    flags = unpack(cells, len(table))
    shown = flags[:, near]
    mostly = 2 * (shown @ table.weights[near]) > table.count(cells)
    met = flags[:, beside].any(axis=2).sum(axis=1)
    usual = met >= max(2, len(changes) / 2)  # Any rare event is beside some change by chance.
    return [int(near[line.argmax()]) for line in shown[mostly & usual][:1]]


def expand_clauses(step: Step, started: list[Candidate], settings: HoeffdingSettings) -> list[Change]:
    """ExpandClause, for the model's clauses and those just started, after the changes that add those."""
    changes, growth = [Change(None, (clause,)) for clause in started], step.model.state(Growth)
    for clause in (each for each in started if not each.seen and len(step.table)):
        update_counts(clause, step.table)  # Another plugin's bottom clause comes without counts.
    for clause in [*step.model.clauses, *started] if len(step.table) else ():
        epsilon, tau = (
            hoeffding_bound(settings.delta, clause.seen),
            growth.tau.setdefault(clause.kind, RunningMean()),
        )
        if (line := hoeffding_test(clause.scores, epsilon, tau, lead=0)) is not None:
            changes.append(Change(clause, (clause.specialisation(line),)))
    return changes


def warmed_up(step: Step) -> list[Candidate]:
    least = step.settings(HoeffdingSettings).warm_up
    return [clause for clause in step.model.clauses if clause.age >= least]


def make_room(model: Model) -> None:
    """Drop the younger of two clauses with one body, and past the limit those with the lowest G."""
    distinct: dict[object, Candidate] = {}
    for clause in sorted(model.clauses, key=lambda clause: (not clause.bottom, -clause.age)):
        distinct.setdefault((clause.kind, frozenset(clause.body or clause.bottom), not clause.body), clause)
    kept: set[Candidate] = set()
    for kind in model.vocabulary.kinds:
        own = [clause for clause in distinct.values() if clause.kind == kind]
        if len(own) > (room := _room(model, _MOST_CLAUSES) + len(model.given)):
            # One that has just been specialised has no counts yet.
            own.sort(key=lambda clause: (bool(len(clause.counts)), -clause.scores[0]))
        kept.update(own[:room])
    model.clauses = [clause for clause in model.clauses if clause in kept]
