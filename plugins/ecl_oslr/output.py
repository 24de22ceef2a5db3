"""The tree's rules as the model's output: a ProPPR theory of a relation, or a crisp one of a fluent."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ecl.plugin import Candidate, Rule, Step, improve_theory, select_theory, with_evidence
from ecl.plugin.proofs import Var
from ecl_oslr.antecedents import body_of, clause_of, read_rule, weight_of
from ecl_oslr.instances import Instances
from ecl_oslr.judges import Remembering
from ecl_oslr.program import PROPPR, Program, Weighted, sigmoid
from ecl_oslr.ranking import best_threshold
from ecl_oslr.settings import OslrSettings
from ecl_oslr.training import Training


def current_program(step: Step) -> Program:
    """The clauses with the weights that they have. A user's rule stays as written until it is revised."""
    model, vocabulary = step.model, step.model.vocabulary
    given = {read_rule(vocabulary, rule): rule for rule in model.given}
    rules = []
    for clause in model.clauses:
        key = clause.kind, body_of(clause)
        rule = Weighted.read(given[key]) if key in given else Weighted(clause_of(vocabulary, *key))
        if "feature" in clause.notes:
            rule = replace(
                rule, feature=tuple(map(Var, clause.notes["feature"])), values=clause.notes["values"]
            )
        rules.append(replace(rule, weight=weight_of(clause)))
    calibration, threshold = model.notes.get("oslr decision", (None, None))
    program = Program.of(rules, step.settings(OslrSettings))
    return replace(program, calibration=calibration, threshold=threshold)


def train_as_published(step: Step, instances: Instances, revised: Sequence[Candidate]) -> None:
    """Generate the features of the revised rules, and train on the instances before they are spent."""
    model, program = step.model, current_program(step)
    training = Training(step, instances, program, stiffness=1)
    numbers = [number for number, clause in enumerate(model.clauses) if clause in revised]
    program = training.trained(training.with_features(program, numbers))
    for clause, rule in zip(model.clauses, program.rules, strict=True):
        feature = tuple(map(str, rule.feature))
        clause.notes.update({"proppr weight": rule.weight, "feature": feature, "values": dict(rule.values)})
    model.notes["oslr decision"] = program.calibration, program.threshold


def train_on_memory(step: Step, judge: Remembering) -> Program:
    """The judge's own fit serves until the theory is asked for. SGD and features wait for that."""
    instances, fit = judge.instances, judge.fit
    scores = sigmoid(np.append(fit.logits, fit.bias))
    threshold = best_threshold(scores[:-1], instances.positive, instances.weight, scores[-1])
    step.model.notes["oslr decision"] = (fit.slope, fit.bias), threshold
    program = current_program(step)
    # The judge knows nothing of the features that a user's rules bring.
    program = replace(program, rules=tuple(rule.compensated(program.alpha) for rule in program.rules))
    if not step.final:
        return program
    training = Training(step, instances, program, stiffness=max(1, judge.price / 4))
    return training.trained(training.with_proven_features(program, judge.price))


def output_relation(step: Step, program: Program, instances: Instances) -> None:
    model, rules = step.model, []
    positives = instances.weight * instances.positive
    for clause, rule in zip(model.clauses, program.rules, strict=True):
        proved = instances.mass(body_of(clause)) > 0
        right, wrong = positives[proved].sum(), (instances.weight - positives)[proved].sum()
        evidence = f"proves {right:.0f} of {positives.sum():.0f} positives and {wrong:.0f} negatives"
        rules.append((-right, rule.rule(evidence if model.memory else "")))
    model.output = [rule for _, rule in sorted(rules, key=lambda each: each[0])]
    model.semantics, model.parameters = PROPPR, program.parameters(model.vocabulary)


def output_fluent(step: Step) -> None:
    """The trees judge starts and ends apart. With memory, their F1 under inertia has the last word."""
    model, vocabulary = step.model, step.model.vocabulary
    drafts = [clause.draft for clause in model.clauses]
    if not model.memory or not model.label_changes or not (step.final or step.watched):
        model.output = [Rule(vocabulary.clause(*draft)) for draft in drafts]
        return
    table, cost = model.memory.table(), step.kb.settings.literal_cost
    if step.final:
        chosen = select_theory(table, vocabulary, cost, drafts, drafts, step.judge)
    else:
        chosen = improve_theory(table, vocabulary, cost, drafts, drafts)
    model.output = with_evidence(table, vocabulary, chosen)
