"""When no theory fits: the one whose own run gets the fewest labels wrong.

Counting rows would not do. One missed termination is one row, but it is wrong at every time point after.
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ecl.plugin import TERMINATED, Bits, Draft, Search, Table, Vocabulary, pack, select_theory, unpack
from ecl_iled.covering import Cover
from ecl_iled.examples import Examples, distinct

_COVERING_STEPS, _COVERING_RULES = 300, 40
_SMALL = 20_000
"""Past this many rows there is one last climb, and it tries no new conditions."""
_NOISY = 20
"""Labels set aside from which a literal must save a whole one, so that rules are not fitted to the noise."""


class _FewestErrors(Search):
    """The core's climb, towards fewer wrong labels. Its `cost` is in labels too."""

    def f1(self, started: Bits, ended: Bits) -> NDArray[np.float64]:
        return -self.table.count(self.table.holds(started, ended) ^ self.table.after)

    def errors(self, theory: Sequence[Draft]) -> float:
        return -self.value(tuple(theory)) - self.price(theory)

    def thinned(self, theory: Sequence[Draft]) -> list[Draft]:
        """Without the rules that save no label. A climb would take long to drop so many."""
        kept = list(theory)
        for draft in sorted(theory, key=lambda draft: draft.kind == TERMINATED):
            rest = [other for other in kept if other != draft]
            kept = min(rest, kept, key=self.errors)
        return kept


def closest_theory(
    table: Table,
    vocabulary: Vocabulary,
    current: Sequence[Draft],
    given: Sequence[Draft],
    judge: Callable[[Sequence[Draft]], float] | None,
) -> list[Draft]:
    """Climb from the current theory, from the best by F1, and from one that fits all but the contradictions.

    The user's rules stay unless they cost labels.
    """
    by_f1 = select_theory(
        table, vocabulary, vocabulary.language.kb.settings.literal_cost, current, given, judge
    )
    if judge is not None:
        # The table's inertia is not the reasoner's here, so its count of errors is no guide.
        return list(by_f1)
    cover = Cover(Examples(distinct(table), vocabulary), given)
    cover.leniently(_COVERING_STEPS, len(given) + _COVERING_RULES)
    counter = _FewestErrors(table, vocabulary, 0, narrowing=False)
    starts = [list(by_f1), list(current), counter.thinned(cover.theory)]
    cost = min(1, max(1, min(map(counter.errors, starts))) / _NOISY)
    small = len(table) <= _SMALL
    fewest = _FewestErrors(table, vocabulary, cost, narrowing=small)
    fewest.offer([*given, *(draft for start in starts for draft in start)])
    ranked = sorted((tuple(start) for start in starts), key=fewest.value, reverse=True)
    best = list(fewest.rounded(max(map(fewest.climb, ranked if small else ranked[:1]), key=fewest.value)))
    for draft in given:
        if draft not in best and fewest.errors([*best, draft]) <= fewest.errors(best):
            best.append(draft)
    return best


def wrong_labels(
    tables: Iterable[Table], vocabulary: Vocabulary, theory: Sequence[Draft], most: int
) -> tuple[int, list[tuple[int, int, bool]]]:
    """How many labels the theory's run gets wrong, and the start, chain and label of the first stretches."""
    total = 0
    first: list[tuple[int, int, bool]] = []
    holding: set[int] = set()
    for table in tables:
        held = pack(np.isin(table.chain, list(holding)))
        holds = table.holds(*table.effects(theory), held)
        last = np.append(table.chain[1:] != table.chain[:-1], True)
        holding = set(table.chain[last & unpack(holds, len(table))].tolist())
        wrong = (holds ^ table.after) & table.known
        total += int(table.count(wrong))
        flags, labels = unpack(wrong, len(table)), unpack(table.after, len(table))
        goes_on = np.append(False, flags[:-1]) & ~unpack(table.first, len(table))
        rows = np.flatnonzero(flags & ~goes_on)
        rows = rows[np.argsort(table.start[rows], kind="stable")[: most - len(first)]]
        first += [(int(table.start[row]), int(table.chain[row]), bool(labels[row])) for row in rows]
    return total, first
