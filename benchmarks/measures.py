"""What several benchmarks measure of a theory."""

from pathlib import Path

import ecl as api
from benchmarks.harness import CAVIAR_FOLDS, Run, caviar, ecl
from benchmarks.planted import Domain


def literals(theory: Path, target: str) -> int:
    """Heads and body literals, without the guards: inequalities, and that what ends must hold."""
    rules = api.read_theory(theory, api.load_kb("caviar")).rules
    return sum(
        1 + sum(not part.compares and f"({target}(" not in str(part) for part in rule.clause.body)
        for rule in rules
        if rule.target == target
    )


def fresh_f1(domain: Domain, strategy: str, *options: object) -> float:
    """Learn from a planted domain's training episodes, and score on its fresh ones."""
    theory = domain.kb.parent / f"{strategy}.theory"
    ecl("run", "--kb", domain.kb, "--strategy", strategy, "--out", theory, *options, *domain.train)
    return float(ecl("test", theory, "--kb", domain.kb, "--json", *domain.test).targets[domain.target]["f1"])


def caviar_cv(kb: str, order: int | None, *options: object) -> Run:
    """By the folds of whole videos, unless the options ask for another split."""
    folds = () if "--split" in options else ("--folds", CAVIAR_FOLDS)
    return ecl("cv", "--kb", kb, *folds, *options, "--json", *caviar(order))


def order_name(order: int | None) -> str:
    return "name order" if order is None else f"shuffle {order}"
