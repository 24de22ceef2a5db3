"""OSLR: a ProPPR theory, revised as the examples arrive.

Guimarães, Paes and Zaverucha, "Online probabilistic theory revision from examples with ProPPR", 2019.
Each kind of head has a tree of its own, whose rules are the model's clauses of that kind.
"""

import numpy as np

from ecl.plugin import Candidate, Change, Mistakes, Semantics, Step, hookimpl
from ecl_oslr.antecedents import body_of, candidate_of, read_rule, weight_of
from ecl_oslr.inference import SEMANTICS
from ecl_oslr.instances import Instances
from ecl_oslr.judges import Remembering
from ecl_oslr.output import (
    current_program,
    output_fluent,
    output_relation,
    train_as_published,
    train_on_memory,
)
from ecl_oslr.program import PROPPR
from ecl_oslr.revision import accept, clauses_of, judge_for, proposals, saturate
from ecl_oslr.settings import OslrSettings
from ecl_oslr.store import Store
from ecl_oslr.tree import Leaf, put_instances_into_leaves

_DEAD = -7.0
"""The weight at which a branch adds less than a thousandth to the mass of any head."""


@hookimpl
def register_settings() -> type[OslrSettings]:
    return OslrSettings


@hookimpl
def register_semantics() -> list[Semantics]:
    return [SEMANTICS]


@hookimpl
def score(step: Step) -> Mistakes:
    """Walk the window's instances through the antecedents, and return the positives that no rule proves."""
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
    """For each leaf that holds a positive, its path with the bottom clause of its positives.

    With memory the leaves are visited only as the positives grow in number, sooner after a mistake.
    """
    model, wrong = step.model, any(rows.any() for rows in mistakes.values())
    Store.of(step)
    due = step.final or model.is_due("oslr", 1.5 if wrong else 2) if model.memory else not step.final
    bottoms = []
    for kind in model.vocabulary.kinds if due else ():
        instances = Instances(step, kind)
        for leaf, rows in put_instances_into_leaves(list(clauses_of(step, kind)), instances).items():
            seed = candidate_of(kind, leaf.path)
            seed.bottom, seed.notes["false leaf"] = saturate(step, instances, rows), leaf.false
            bottoms += [seed] if seed.bottom else []
    return bottoms


@hookimpl
def expand(step: Step, bottoms: list[Candidate]) -> list[Change]:
    """For each leaf, in order of potential, the best of what the four operators propose."""
    model = step.model
    Store.of(step)
    due = step.final or bottoms if model.memory else not step.final
    changes: list[Change] = []
    for kind in model.vocabulary.kinds if due else ():
        own = {Leaf(body_of(b), b.notes.get("false leaf", True)): b.bottom for b in bottoms if b.kind == kind}
        changes += proposals(step, kind, own)
    return changes


@hookimpl
def revise(step: Step, changes: list[Change]) -> None:
    """Accept the changes that pass the test, learn the weights again, and output the theory."""
    model, timed = step.model, step.model.vocabulary.target.timed
    Store.of(step)
    if not (changes or step.final):
        return
    for kind in model.vocabulary.kinds:
        judge = judge_for(step, kind)
        accepted, instances = [change for change in changes if accept(step, judge, change)], judge.instances
        for body, clause in clauses_of(step, kind).items():
            clause.notes["proppr weight"] = judge.weights[body]
        if timed:
            continue
        trainable = instances.positive.any()
        if isinstance(judge, Remembering) and trainable:
            output_relation(step, train_on_memory(step, judge), instances)
        elif accepted or step.final:
            if trainable and (accepted or "oslr decision" not in model.notes):
                train_as_published(step, instances, [new for change in accepted for new in change.new])
            output_relation(step, current_program(step), instances)
    if timed:
        output_fluent(step)


@hookimpl
def prune(step: Step) -> None:
    """Discard the instances that a revision has spent, and the branches that are dead or are twins."""
    model = step.model
    if spent := model.notes.pop("oslr spent", None):
        Store.of(step).discard(np.concatenate(spent))
    alive: dict[object, Candidate] = {}
    for clause in model.clauses:
        if weight_of(clause) > _DEAD:
            alive.setdefault((clause.kind, frozenset(body_of(clause))), clause)
    model.clauses = list(alive.values())
    if model.semantics == PROPPR:
        model.output = [rule for rule in model.output if (rule.weight or 0) > _DEAD]
