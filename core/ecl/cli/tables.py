"""Results as aligned text and as JSON."""

from collections.abc import Mapping, Sequence
from typing import Any

from ecl.evaluation.results import Score
from ecl.logic.theory import Theory


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def aligned(rows: Sequence[Sequence[str]], left: int) -> str:
    """Columns two spaces apart: the first `left` of them flush left, the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    cells = (
        [cell.ljust(widths[n]) if n < left else cell.rjust(widths[n]) for n, cell in enumerate(row)]
        for row in rows
    )
    return "\n".join("  ".join(row).rstrip() for row in cells)


def score_rows(results: Mapping[str, Mapping[str, Score]]) -> list[list[str]]:
    """A header, and a row for each target and strategy. One strategy needs no column."""
    ranked = any(score.auc_pr is not None for scores in results.values() for score in scores.values())
    rows = [
        [
            "target",
            "strategy",
            "precision",
            "recall",
            "F1",
            *(["AUC-PR", "chance"] * ranked),
            "tp",
            "fp",
            "fn",
        ]
    ]
    for target in next(iter(results.values())):
        for strategy, scores in results.items():
            score = scores[target]
            shares = [score.precision, score.recall, score.f1, *([score.auc_pr, score.chance] * ranked)]
            figures = ["-" if share is None else f"{share:.3f}" for share in shares]
            rows.append([target, strategy, *figures, *map(str, (score.tp, score.fp, score.fn))])
    return rows if len(results) > 1 else [[row[0], *row[2:]] for row in rows]


def score_table(results: Mapping[str, Mapping[str, Score]]) -> str:
    return aligned(score_rows(results), left=2 if len(results) > 1 else 1)


def theory_as_json(theory: Theory) -> dict[str, Any]:
    rules = [
        {"target": rule.target, "rule": str(rule.clause), "weight": rule.weight, "evidence": rule.evidence}
        for rule in theory.rules
    ]
    return {"semantics": theory.semantics, "rules": rules, "theory": str(theory)}
