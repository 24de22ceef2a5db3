"""The four revision operators, and the two searches by which antecedents are added."""

import math
from collections.abc import Iterator

import numpy as np

from ecl_oslr.antecedents import Antecedents
from ecl_oslr.instances import Instances, Mask
from ecl_oslr.judges import Judge, Narrowing, Remembering, Revision
from ecl_oslr.program import Indices
from ecl_oslr.tree import Leaf, children

_LONGEST = 6
Found = tuple[float, Antecedents, float]


def hill_climbing(narrow: Narrowing, instances: Instances, start: Found, bottom: Mask) -> Found:
    """Add the best antecedent of the bottom clause for as long as that gains."""
    while len(start[1]) < _LONGEST and len(lines := _unused(instances, start[1], bottom)):
        longer = narrow(start[1], lines)
        if longer[0] <= start[0]:
            break
        start = longer
    return start


def relational_path_finding(
    narrow: Narrowing, instances: Instances, stem: Antecedents, bottom: Mask
) -> Found:
    """Begin with the best path between the head's variables, however little it gains, and climb on."""
    paths = _unused(instances, stem, bottom & instances.paths)
    if not len(paths) or len(stem) >= _LONGEST:
        return -math.inf, stem, 0
    return hill_climbing(narrow, instances, narrow(stem, paths), bottom)


def _unused(instances: Instances, body: Antecedents, bottom: Mask) -> Indices:
    return np.array([line for line in np.flatnonzero(bottom) if instances.offered[line] not in body], np.intp)


def _grown(
    judge: Judge, stem: Antecedents, old: Antecedents | None, rows: Mask, bottom: Mask
) -> list[Revision]:
    narrowing, answers = judge.narrowing(rows, old), dict[object, Found]()

    def narrow(body: Antecedents, lines: Indices) -> Found:
        # The two searches often meet.
        if (key := (body, lines.tobytes())) not in answers:
            answers[key] = narrowing(body, lines)
        return answers[key]

    climbed = hill_climbing(narrow, judge.instances, (-math.inf, stem, 0), bottom)
    linked = relational_path_finding(narrow, judge.instances, stem, bottom)
    gain, body, weight = max(climbed, linked, key=lambda found: found[0])
    known = any(set(body) == set(other) for other in judge.weights)
    return [] if gain == -math.inf or known else [Revision(old, body, weight)]


def add_rule(judge: Judge, leaf: Leaf, rows: Mask, bottom: Mask) -> list[Revision]:
    return _grown(judge, leaf.path, None, rows, bottom)


def add_antecedent(judge: Judge, leaf: Leaf, rows: Mask, bottom: Mask) -> list[Revision]:
    return _grown(judge, leaf.path, leaf.path, rows, bottom)


def delete_antecedent(judge: Judge, leaf: Leaf, place: int) -> list[Revision]:
    shorter = leaf.path[:place] + leaf.path[place + 1 :]
    known = any(set(shorter) == set(other) for other in judge.weights)
    weight = judge.weights[leaf.path] if isinstance(judge, Remembering) else 0
    return [Revision(leaf.path, shorter, weight)] if shorter and not known else []


def delete_rule(leaf: Leaf) -> list[Revision]:
    return [Revision(leaf.path, None)]


def revisions(judge: Judge, leaf: Leaf, rows: Mask, bottom: Mask) -> Iterator[Revision]:
    """What the operators propose at a leaf.

    As published only the end of a branch can go, since the instances that made its trunk are spent. With
    memory they are not, so any antecedent or rule can, and a rule can have a longer one beside it.
    """
    last = len(leaf.path) - 1
    if leaf.false:
        below = children(list(judge.weights), leaf.path)
        if len(below) == 1 and below[0] in judge.weights:
            yield from delete_antecedent(judge, Leaf(below[0], False), last + 1)
        yield from add_rule(judge, leaf, rows, bottom)
    elif isinstance(judge, Remembering):
        yield from delete_rule(leaf)
        for place in range(last, -1, -1):
            yield from delete_antecedent(judge, leaf, place)
        yield from add_antecedent(judge, leaf, rows, bottom)
        yield from add_rule(judge, leaf, rows, bottom)
    else:
        alone = last > 0 and children(list(judge.weights), leaf.path[:-1]) == [leaf.path]
        yield from delete_antecedent(judge, leaf, last) if alone else delete_rule(leaf)
        yield from add_antecedent(judge, leaf, rows, bottom)
