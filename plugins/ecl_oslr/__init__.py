"""OSLR: a ProPPR theory, revised as the examples arrive.

Guimarães, Paes and Zaverucha, "Online probabilistic theory revision from examples with ProPPR", 2019.
Each kind of head has a tree of its own, whose rules are the model's clauses of that kind.
"""

from collections import Counter

import numpy as np

from ecl.plugin import Candidate, Change, Mistakes, Semantics, Step, hookimpl
from ecl_oslr.antecedents import Antecedents, body_of, candidate_of, read_rule, weight_of
from ecl_oslr.inference import SEMANTICS
from ecl_oslr.instances import Instances, Mask
from ecl_oslr.judges import Judge, Published, Remembering, Revision
from ecl_oslr.operators import revisions
from ecl_oslr.output import (
    current_program,
    output_fluent,
    output_relation,
    train_as_published,
    train_on_memory,
)
from ecl_oslr.settings import OslrSettings
from ecl_oslr.store import Store
from ecl_oslr.tree import Leaf, bottom_clause, put_instances_into_leaves

_EXAMPLES_IN_BOTTOM = 64
"""With memory. As published a bottom clause is of one example."""
_FINAL_ROUNDS = 8
_MOST_RULES = 24
_FAINT = 0.01
"""A branch is dead once it adds no more than this to the mass of any instance that it proves."""


@hookimpl
def register_settings() -> type[OslrSettings]:
    return OslrSettings


@hookimpl
def register_semantics() -> list[Semantics]:
    return [SEMANTICS]


@hookimpl
def score(step: Step) -> Mistakes:
    """Take the window's instances into the tree, and return the positives that end in false leaves only."""
    model, table = step.model, step.table
    if model.steps == 0:
        read = {read_rule(model.vocabulary, rule): rule.weight or 0 for rule in model.given}
        model.clauses = [candidate_of(*found, weight) for found, weight in read.items() if found]
    Store.of(step)
    return {
        kind: table.changes(kind) & ~table.any_fires(kind, (c.body for c in model.clauses if c.kind == kind))
        for kind in model.vocabulary.kinds
    }


@hookimpl
def generate_bottom(step: Step, mistakes: Mistakes) -> list[Candidate]:
    """For each leaf that holds a positive, its path with the bottom clause of a random example there.

    With memory the leaves are visited only as the positives grow in number, sooner after a mistake.
    """
    model, wrong = step.model, any(rows.any() for rows in mistakes.values())
    if not (step.final or model.is_due("oslr", 1.5 if wrong else 2) if model.memory else len(step.table)):
        return []
    bottoms = []
    for kind in model.vocabulary.kinds:
        instances = Instances(step, kind)
        for leaf, rows in put_instances_into_leaves(list(_weights(step, kind)), instances).items():
            bottom = candidate_of(kind, leaf.path)
            true = (
                instances.offered[line].condition for line in np.flatnonzero(_saturate(step, instances, rows))
            )
            bottom.bottom = tuple(each for each in dict.fromkeys(true))
            bottom.notes["false leaf"] = leaf.false
            bottoms += [bottom] if bottom.bottom else []
    return bottoms


@hookimpl
def expand(step: Step, bottoms: list[Candidate]) -> list[Change]:
    """For each leaf in order of potential, the best of the operators' revisions.

    With memory each builds on those before it, and a final step goes round until none gains.
    """
    model, changes = step.model, []
    Store.of(step)
    if not (bottoms or step.final if model.memory else len(step.table)):
        return []
    for kind in model.vocabulary.kinds:
        judge = _judge(step, kind)
        clauses = {body_of(clause): clause for clause in model.clauses if clause.kind == kind}
        offered = {
            Leaf(body_of(b), b.notes.get("false leaf", True)): b.bottom for b in bottoms if b.kind == kind
        }
        for _ in range(_FINAL_ROUNDS if step.final else 1):
            before = len(changes)
            for leaf, rows in put_instances_into_leaves(list(judge.weights), judge.instances).items():
                if revision := _best_revision(step, judge, leaf, rows, offered.pop(leaf, None)):
                    new = () if revision.new is None else (candidate_of(kind, revision.new, revision.weight),)
                    changes.append(Change(None if revision.old is None else clauses[revision.old], new))
                    if model.memory:
                        judge.adopt(revision)
                        clauses.update((body_of(clause), clause) for clause in new)
            if len(changes) == before:
                break
    return changes


@hookimpl
def revise(step: Step, changes: list[Change]) -> None:
    """Accept the changes that pass the test, learn the weights again, and output the theory."""
    model, timed = step.model, step.model.vocabulary.target.timed
    Store.of(step)
    if not (changes or step.final):
        return
    for kind in model.vocabulary.kinds:
        judge = _judge(step, kind)
        accepted = [change for change in changes if _accept(step, judge, change)]
        instances = judge.instances
        for clause in (clause for clause in model.clauses if clause.kind == kind):
            clause.notes["proppr weight"] = judge.weights[body_of(clause)]
        if timed:
            continue
        if isinstance(judge, Remembering) and instances.positive.any():
            output_relation(step, train_on_memory(step, judge), instances)
        elif accepted or step.final:
            if instances.positive.any() and (accepted or "oslr decision" not in model.notes):
                train_as_published(step, instances, [new for change in accepted for new in change.new])
            output_relation(step, current_program(step), instances)
    if timed:
        output_fluent(step)


@hookimpl
def prune(step: Step) -> None:
    """Discard the instances that a revision has spent, and the branches that are twins or carry no mass."""
    model = step.model
    if spent := model.notes.pop("oslr spent", None):
        Store.of(step).discard(np.concatenate(spent))
    alive: dict[object, Candidate] = {}
    for clause in model.clauses:
        # A share is at most 1, but one that branches may be far less and then needs a high weight.
        if weight_of(clause) > np.log(_FAINT):
            alive.setdefault((clause.kind, frozenset(body_of(clause))), clause)
    model.clauses = list(alive.values())


def _weights(step: Step, kind: str) -> dict[Antecedents, float]:
    return {body_of(clause): weight_of(clause) for clause in step.model.clauses if clause.kind == kind}


def _judge(step: Step, kind: str) -> Judge:
    instances, model = Instances(step, kind), step.model
    if not model.memory:
        return Published(instances, _weights(step, kind))
    given = [found[1] for rule in model.given if (found := read_rule(model.vocabulary, rule))]
    return Remembering(instances, _weights(step, kind), step.kb.settings.literal_cost, given)


def _delta(step: Step) -> float:
    settings, made = step.settings(OslrSettings), sum(step.model.notes.get("oslr revisions", {}).values())
    return float(max(1e-300, settings.revision_delta * settings.delta_decay**made))


def _saturate(step: Step, instances: Instances, rows: Mask) -> Mask:
    random = np.random.default_rng([step.seed, step.model.steps, int(rows.sum())])
    return bottom_clause(instances, rows, _EXAMPLES_IN_BOTTOM if step.model.memory else 1, random)


def _best_revision(step: Step, judge: Judge, leaf: Leaf, rows: Mask, conditions: object) -> Revision | None:
    instances = judge.instances
    if not leaf.false and leaf.path not in judge.weights:
        return None
    if isinstance(conditions, tuple):
        bottom = np.array([each.condition in conditions for each in instances.offered], bool)
    else:
        bottom = _saturate(step, instances, rows)
    if isinstance(judge, Published) and not judge.can_pass(rows, _delta(step)):
        bottom[:] = False
    full = len(judge.weights) >= _MOST_RULES
    gains = {each: judge.gain(each) for each in revisions(judge, leaf, rows, bottom) if each.old or not full}
    return max((each for each in gains if gains[each] > 0), key=gains.__getitem__, default=None)


def _accept(step: Step, judge: Judge, change: Change) -> bool:
    """Make the change if the Hoeffding test is sure of it, or if the memory says that it pays."""
    model, kind = step.model, judge.instances.kind
    if any(clause.kind != kind for clause in (change.old, *change.new) if clause):
        return False
    # What an earlier change was to bring may have been refused, or already have been replaced.
    old = body_of(change.old) if change.old in model.clauses and change.old else None
    accepted = False
    for new in change.new or (None,):
        revision = Revision(old, new and body_of(new), weight_of(new) if new else 0)
        if revision.new == old or revision.new in judge.weights:
            continue
        published = Published(judge.instances, judge.weights)
        pays = isinstance(judge, Remembering) and judge.gain(revision) > 0
        if pays or published.hoeffding_test(revision, _delta(step)):
            if not model.memory:
                model.notes.setdefault("oslr spent", []).append(
                    judge.instances.rows[published.rows(revision)]
                )
            made = Counter(model.notes.get("oslr revisions", {}))
            model.notes["oslr revisions"] = dict(made + Counter([revision.operator]))
            judge.adopt(revision)
            kept = [clause for clause in model.clauses if (clause.kind, body_of(clause)) != (kind, old)]
            model.clauses, old, accepted = kept + ([new] if new else []), None, True
    return accepted
