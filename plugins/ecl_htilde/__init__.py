"""HTILDE: a logical decision tree of a relation, whose leaves split when Hoeffding's bound allows.

Lopes and Zaverucha, "HTILDE: scaling up relational decision trees for very large databases", 2009:
TILDE's trees, grown as VFDT grows its own. The model's clauses are the leaves from left to right, each
with the tests that are true on its path. A row belongs to the first leaf whose body it satisfies.
"""

from collections.abc import Sequence

import numpy as np

from ecl.plugin import Candidate, Change, Mistakes, Semantics, Step, Traits, hookimpl
from ecl_htilde.decision_list import DECISION_LIST, publish
from ecl_htilde.leaves import LeafCounts, best_test, sort_into_leaves, split
from ecl_htilde.settings import HtildeSettings


@hookimpl
def register_traits() -> Traits:
    return Traits(lends=(), borrows=(), idle=("prune",), tasks=("relations",))


@hookimpl
def register_settings() -> type[HtildeSettings]:
    return HtildeSettings


@hookimpl
def register_semantics() -> Sequence[Semantics]:
    return [DECISION_LIST]


@hookimpl
def score(step: Step) -> Mistakes:
    """Sort the window into the leaves and count it there. Return the rows of the leaves that are impure."""
    model, table, (kind,) = step.model, step.table, step.model.vocabulary.kinds
    if not model.clauses:
        given = (model.vocabulary.read(rule) for rule in model.given)
        bodies = dict.fromkeys([*(found[1] for found in given if found and found[1]), ()])
        model.clauses = [Candidate(kind, body) for body in bodies]
    impure = np.zeros_like(table.known)
    for clause, rows in sort_into_leaves(model.clauses, table):
        leaf = clause.state(LeafCounts)
        leaf.count(table, rows)
        if leaf.seen.all():
            impure |= rows
    return {kind: impure}


@hookimpl
def generate_bottom(step: Step, mistakes: Mistakes) -> list[Candidate]:
    """Apply TILDE's refinement operator: offer each impure leaf the new tests that some row in it passes."""
    model, table, (kind,) = step.model, step.table, step.model.vocabulary.kinds
    if not np.any(mistakes.get(kind, 0)):
        return []
    offered = [c for c in model.vocabulary.conditions(table, kind) if not model.vocabulary.is_recursive(c)]
    matrix, bottoms = table.matrix(offered), []
    for clause, rows in sort_into_leaves(model.clauses, table):
        # A threshold keeps the cuts that it first came with, or no cut would gather counts.
        known = {*clause.body, *(each.uncut for each in clause.state(LeafCounts).tests)}
        true = np.count_nonzero(matrix & rows & mistakes[kind], axis=1).tolist()
        if new := tuple(c for c, met in zip(offered, true, strict=True) if met and not {c, c.uncut} & known):
            bottoms.append(Candidate(kind, clause.body, new))
    return bottoms


@hookimpl
def expand(step: Step, bottoms: list[Candidate]) -> list[Change]:
    """Split each leaf whose best test, by information gain, surely is the best or has tied for long."""
    settings, changes = step.settings(HtildeSettings), []
    new = {bottom.body: bottom.bottom for bottom in bottoms}
    for clause, rows in sort_into_leaves(step.model.clauses, step.table):
        leaf = clause.state(LeafCounts)
        leaf.add_tests(new.get(clause.body, ()), step.table, rows)
        if rows.any() and (line := best_test(leaf, settings)) is not None:
            changes.append(Change(clause, split(clause, line)))
    return changes


@hookimpl
def revise(step: Step, changes: list[Change]) -> None:
    """Put each split's two leaves in the place of their parent, and output the tree as a decision list."""
    model, splits = step.model, {change.old: change.new for change in changes}
    model.clauses = [leaf for clause in model.clauses for leaf in splits.get(clause, (clause,))]
    if step.output_due:
        publish(model)


@hookimpl
def prune() -> None:
    """Do nothing, since a Hoeffding tree only grows."""
