"""The semantics `list`: the first rule whose body is true gives a head its weight, which is a probability."""

from collections.abc import Iterator

import numpy as np

from ecl.plugin import InputError, Model, Reading, Rule, Semantics, Table, Verdict, unpack
from ecl_htilde.leaves import LeafCounts


def publish(model: Model) -> None:
    """Output a rule for each leaf, weighed by Laplace's estimate."""
    model.output = []
    for clause in model.clauses:
        positives, negatives = (clause.state(LeafCounts).inherited + clause.state(LeafCounts).seen).tolist()
        chance = round((positives + 1) / (positives + negatives + 2), 5)
        evidence = f"is the first rule for {positives:.0f} positives and {negatives:.0f} negatives"
        model.output.append(Rule(model.vocabulary.clause(*clause.draft), chance, evidence))
    model.semantics = DECISION_LIST.name


def _infer(reading: Reading, tables: Iterator[Table]) -> Iterator[Verdict]:
    vocabulary, rules = reading.vocabulary, []
    for rule in reading.rules:
        found, chance = vocabulary.read(rule), 1.0 if rule.weight is None else rule.weight
        if vocabulary.target.timed:
            raise InputError(
                rule.place, "a decision list is for relations, and this kb's targets are fluents"
            )
        if found is None or any(map(vocabulary.is_recursive, found[1])):
            raise InputError(rule.place, f"in a decision list a rule cannot ask about {rule.target} itself")
        if not 0 <= chance <= 1:
            raise InputError(rule.place, f"in a decision list a weight is a probability, unlike {chance}")
        rules.append((found, chance))
    for table in tables:
        scores = np.zeros(len(table))
        for draft, chance in reversed(rules):
            scores[unpack(table.fires(*draft), len(table))] = chance
        yield Verdict(table.dense(scores > 0.5), table.dense(scores))


DECISION_LIST = Semantics("list", _infer)
