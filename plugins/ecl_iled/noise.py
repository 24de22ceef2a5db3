"""When no theory fits: the one whose own run gets the fewest labels wrong.

Counting rows would not do. One missed termination is one row, but it is wrong at every time point after.
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ecl.plugin import Bits, Draft, Search, Table, Vocabulary, pack, unpack
from ecl_iled.covering import Cover
from ecl_iled.examples import Examples, distinct

_COVERING_STEPS = 300
_NOISY = 20
"""Labels set aside from which a literal must save a whole one, so that rules are not fitted to the noise."""


class _FewestErrors(Search):
    """The core's climb, towards fewer wrong labels. Its `cost` is in labels too."""

    def f1(self, started: Bits, ended: Bits) -> NDArray[np.float64]:
        return -self.table.count(self.table.holds(started, ended) ^ self.table.after)

    def errors(self, theory: Sequence[Draft]) -> float:
        return -self.value(tuple(theory)) - self.price(theory)


def closest_theory(
    table: Table,
    vocabulary: Vocabulary,
    current: Sequence[Draft],
    given: Sequence[Draft],
    *,
    thorough: bool,
    judge: Callable[[Sequence[Draft]], float] | None = None,
) -> list[Draft]:
    """Climb from the current theory and from others. The user's rules stay unless they cost labels."""
    # A rule that reads its own target would be scored on the noisy labels, and copy them.
    search = Search(table, vocabulary, vocabulary.language.kb.settings.literal_cost, recursive=False)
    current = [draft for draft in current if not any(map(vocabulary.is_recursive, draft.body))]
    if not thorough:
        return list(search.quick(current, given))
    cover = Cover(Examples(distinct(table), vocabulary), given)
    cover.leniently(_COVERING_STEPS)
    covering = [draft for draft in cover.theory if not any(map(vocabulary.is_recursive, draft.body))]
    starts = [*search.summits(current, [*given, *covering])[:2], search.climb(covering), tuple(current)]
    counter = _FewestErrors(table, vocabulary, 0, recursive=False)
    cost = min(1, max(1, min(map(counter.errors, starts))) / _NOISY)
    fewest = _FewestErrors(table, vocabulary, cost, recursive=False)
    fewest.offer([*given, *covering, *(draft for start in starts for draft in start)])
    ranked = sorted(starts, key=fewest.value, reverse=True)[:2]
    finalists = sorted(dict.fromkeys(map(fewest.climb, ranked)), key=fewest.value, reverse=True)
    if judge is not None:
        finalists = [max(dict.fromkeys([*finalists, *starts]), key=judge)]
    best = list(fewest.rounded(finalists[0]))
    for draft in given:
        if draft not in best and fewest.errors([*best, draft]) <= fewest.errors(best):
            best.append(draft)
    return best


def set_aside(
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
