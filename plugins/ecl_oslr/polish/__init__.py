"""OSLR's polish: when the theory is asked for, it is refitted on all the instances, spent or not."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from ecl.plugin import Candidate, Draft, Step, hookimpl, polished, with_evidence
from ecl_oslr.antecedents import Antecedents, candidate_of, ways
from ecl_oslr.hoeffding import Revision
from ecl_oslr.operators import MOST_RULES, add_nodes, is_new
from ecl_oslr.output import current_program, keep_program, output
from ecl_oslr.polish.clues import SLOPE, Clues, Gathered
from ecl_oslr.polish.revision_score import Judge, size
from ecl_oslr.polish.training import FineTraining
from ecl_oslr.program import Program, Weighted
from ecl_oslr.ranking import best_threshold
from ecl_oslr.settings import OslrSettings
from ecl_oslr.tree import Leaf, Tree, leaves

_ROUNDS = 12


@hookimpl(wrapper=True)
def revise(step: Step) -> Generator[None, None, None]:
    yield
    model = step.model
    if not (step.final and model.label_changes):
        return
    if model.vocabulary.target.timed:
        # The trees judge starts and ends apart, and only F1 under inertia says how they do together.
        roots = [Draft(kind, ()) for kind in model.vocabulary.kinds if model.saturated]
        theory = polished(step, [clause.draft for clause in model.clauses] or roots)
        model.clauses = [Candidate(*draft) for draft in theory]
        model.output = with_evidence(model.memory.table(), model.vocabulary, theory)
    elif (tree := Tree(step, model.vocabulary.kinds[0])).instances.positive.any():
        judge = _climb(step, tree)
        clues = _clues(step, judge)
        weights = (clues or judge.fit).weights
        model.clauses = [candidate_of(tree.kind, body, weight) for body, weight in weights.items()]
        keep_program(step, _as_gathered(step, judge, clues) if clues else _trained(step, judge))
        output(step)


def _clues(step: Step, judge: Judge) -> Gathered | None:
    """Many weak rules, if the few strong ones have found something and these account for it better."""
    vocabulary, few, against = step.model.vocabulary, judge.fit, judge.instances.store.against
    start = [*few.weights, *against]
    offered = dict.fromkeys([*judge.bottom, *(each for body in start for each in body)])
    bottom = tuple(each for each in offered if not vocabulary.is_recursive(each.condition))
    # Only SGD on the proof graphs can weigh a recursive rule, or one with a feature.
    plain = {*bottom}.issuperset(chain(*start)) and not any(
        Weighted.read(r).feature for r in step.model.given
    )
    if not (step.settings(OslrSettings).clues and few.weights and bottom and plain):
        return None
    many = Clues(judge.instances, bottom, judge.price).gathered(start)
    # The few were each the best of a search with no shrinking, so their fit flatters them by this much.
    flattery = max(judge.price, math.log(2 + len(bottom))) * size(few)
    better = len(many.weights) + len(many.against) > len(few.weights) and many.cost < few.loss + flattery
    kept = all(body in many.weights for body in few.weights if judge.is_spared(body))
    return many if many.weights and kept and (against or better) else None


def _as_gathered(step: Step, judge: Judge, clues: Gathered) -> Program:
    """It lacks only a threshold. SGD would undo the shrinking of the weights."""
    instances = judge.instances
    instances.store.against = clues.against
    program = replace(current_program(step), calibration=(SLOPE, clues.bias))
    mass, opposed = (np.append(instances.total_mass(side), 0) for side in (clues.weights, clues.against))
    scores = program.scores(mass / program.gain, opposed)
    return replace(
        program, threshold=best_threshold(scores[:-1], instances.positive, instances.weight, scores[-1])
    )


def _trained(step: Step, judge: Judge) -> Program:
    program = replace(current_program(step), calibration=(judge.fit.slope, judge.fit.bias))
    # The judge knows nothing of the features that a user's rules bring.
    program = replace(program, rules=tuple(rule.compensated(program.alpha) for rule in program.rules))
    training = FineTraining(step, judge.instances, program, stiffness=max(1, judge.price / 4))
    return training.trained(training.with_proven_features(program, judge.price))


def _climb(step: Step, tree: Tree) -> Judge:
    """Go round the leaves, making the best revision at each, until none pays its price."""
    model, vocabulary = step.model, step.model.vocabulary
    conditions = vocabulary.conditions(tree.instances.table, tree.kind)
    judge = Judge(
        step, tree, ways(vocabulary, [each for each in conditions if each.uncut in model.saturated])
    )
    fruitless: dict[Leaf, object] = {}
    for _ in range(_ROUNDS):
        for leaf in leaves(judge.fit.weights):
            if leaf in leaves(judge.fit.weights) and fruitless.get(leaf) is not judge.fit:
                fruitless[leaf] = judge.fit
                judge.adopt_best(
                    [each for each in _revisions(judge, leaf) if is_new(each, judge.fit.weights)]
                )
    return judge


def _revisions(judge: Judge, leaf: Leaf) -> Iterator[Revision]:
    """The evidence for a trunk is at hand, so any antecedent can go, and a rule can gain a longer twin."""
    path, weights = leaf.path, judge.fit.weights
    olds: list[Antecedents | None] = [None] if len(weights) < MOST_RULES else []
    if not leaf.false:
        yield Revision(path, None)
        for place in range(len(path)) if len(path) > 1 else ():
            yield Revision(path, path[:place] + path[place + 1 :], weights[path])
        olds.insert(0, path)
    for old in olds:
        yield from add_nodes(judge.narrowing(old), path, old, judge.bottom, judge.paths)
