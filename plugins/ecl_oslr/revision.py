"""Algorithm 3: proposing a revision at each leaf, and deciding whether to make it."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from ecl.plugin import Body, Candidate, Change, Condition, Step
from ecl_oslr.antecedents import Antecedents, body_of, candidate_of, read_rule, weight_of
from ecl_oslr.instances import Instances, Mask
from ecl_oslr.judges import Judge, Published, Remembering, Revision
from ecl_oslr.operators import revisions
from ecl_oslr.settings import OslrSettings
from ecl_oslr.tree import Leaf, bottom_clause, put_instances_into_leaves

_EXAMPLES_IN_BOTTOM = 64
"""With memory. As published a bottom clause is of one example."""
_FINAL_ROUNDS = 8
_MOST_RULES = 24


def clauses_of(step: Step, kind: str) -> dict[Antecedents, Candidate]:
    return {body_of(clause): clause for clause in step.model.clauses if clause.kind == kind}


def judge_for(step: Step, kind: str) -> Judge:
    instances, model = Instances(step, kind), step.model
    weights = {body: weight_of(clause) for body, clause in clauses_of(step, kind).items()}
    if not model.memory:
        return Published(instances, weights)
    given = [found[1] for rule in model.given if (found := read_rule(model.vocabulary, rule))]
    return Remembering(instances, weights, step.kb.settings.literal_cost, given)


def shrunk_delta(step: Step) -> float:
    """It shrinks with each revision made, so that the chances of a wrong one have a bounded sum."""
    settings, made = step.settings(OslrSettings), step.model.notes.get("oslr revisions", 0)
    return float(max(1e-300, settings.revision_delta * settings.delta_decay**made))


def saturate(step: Step, instances: Instances, rows: Mask) -> Body:
    random = np.random.default_rng([abs(step.seed), step.model.steps, int(rows.sum())])
    true = bottom_clause(instances, rows, _EXAMPLES_IN_BOTTOM if step.model.memory else 1, random)
    return tuple(dict.fromkeys(instances.offered[line].condition for line in np.flatnonzero(true)))


def proposals(step: Step, kind: str, bottoms: Mapping[Leaf, Body]) -> Iterator[Change]:
    """With memory each builds on those before it, and a final step goes round until none gains."""
    judge, clauses = judge_for(step, kind), clauses_of(step, kind)
    for _ in range(_FINAL_ROUNDS if step.final else 1):
        before = judge.weights
        for leaf, rows in put_instances_into_leaves(list(before), judge.instances).items():
            bottom = bottoms[leaf] if leaf in bottoms else saturate(step, judge.instances, rows)
            if revision := _best_revision(judge, leaf, rows, set(bottom), shrunk_delta(step)):
                new = () if revision.new is None else (candidate_of(kind, revision.new, revision.weight),)
                yield Change(None if revision.old is None else clauses[revision.old], new)
                if step.model.memory:
                    judge.adopt(revision)
                    clauses.update((body_of(clause), clause) for clause in new)
        if judge.weights == before:
            return


def _best_revision(
    judge: Judge, leaf: Leaf, rows: Mask, conditions: Collection[Condition], delta: float
) -> Revision | None:
    if not leaf.false and leaf.path not in judge.weights:
        return None
    hopeful = isinstance(judge, Remembering) or judge.can_pass(rows, delta)
    bottom = np.array([hopeful and each.condition in conditions for each in judge.instances.offered], bool)
    room = len(judge.weights) < _MOST_RULES
    found = (each for each in revisions(judge, leaf, rows, bottom) if room or each.old is not None)
    gains = {each: judge.gain(each) for each in found}
    return max((each for each in gains if gains[each] > 0), key=gains.__getitem__, default=None)


def accept(step: Step, judge: Judge, change: Change) -> bool:
    """Make the change if the Hoeffding test is sure of it, or if the memory says that it pays."""
    model, kind = step.model, judge.instances.kind
    if any(clause.kind != kind for clause in (change.old, *change.new) if clause):
        return False
    # The clause that it replaces may have come from an earlier change, and been refused.
    old = body_of(change.old) if change.old and change.old in model.clauses else None
    accepted = False
    for new in change.new or (None,):
        revision = Revision(old, body_of(new), weight_of(new)) if new else Revision(old, None)
        if revision.new == old or revision.new in judge.weights:
            continue
        published = Published(judge.instances, judge.weights)
        pays = isinstance(judge, Remembering) and judge.gain(revision) > 0
        if pays or published.hoeffding_test(revision, shrunk_delta(step)):
            if not model.memory:
                spent = judge.instances.rows[published.rows(revision)]
                model.notes.setdefault("oslr spent", []).append(spent)
            model.notes["oslr revisions"] = model.notes.get("oslr revisions", 0) + 1
            judge.adopt(revision)
            kept = [clause for clause in model.clauses if (clause.kind, body_of(clause)) != (kind, old)]
            model.clauses, old, accepted = kept + ([new] if new else []), None, True
    return accepted
