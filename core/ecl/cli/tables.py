"""Results as aligned text and as JSON."""

from collections.abc import Mapping, Sequence
from typing import Any

from ecl.evaluation.scores import Score
from ecl.logic.theory import Theory
from ecl.report.figures import cells


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def aligned(rows: Sequence[Sequence[str]], left: int) -> str:
    """Align the rows in columns: the first `left` of them flush left, and the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        [cell.ljust(widths[n]) if n < left else cell.rjust(widths[n]) for n, cell in enumerate(row)]
        for row in rows
    )
    return "\n".join("  ".join(row).rstrip() for row in lines)


def score_table(results: Mapping[str, Mapping[str, Score]]) -> str:
    """Return a table with a row for each target and strategy, and under it one for each class."""
    rows = []
    for target in next(iter(results.values())):
        for strategy, scores in results.items():
            named = {"strategy": strategy} if len(results) > 1 else {}
            rows.append({"target": target, **named, **cells(scores[target])})
            rows += [
                {"target": f"  {name}", **named, **cells(score)}
                for name, score in scores[target].classes.items()
            ]
    header = [title for title in rows[0] if any(row[title] != "-" for row in rows)]
    return aligned([header, *([row[title] for title in header] for row in rows)], 1 + (len(results) > 1))


def theory_as_json(theory: Theory) -> dict[str, Any]:
    rules = [
        {"target": rule.target, "rule": str(rule.clause), "weight": rule.weight, "evidence": rule.evidence}
        for rule in theory.rules
    ]
    waits = [
        {"target": wait.target, "wait": wait.fact, "duration": wait.duration, "evidence": wait.evidence}
        for wait in theory.waits
    ]
    return {"semantics": theory.semantics, "rules": rules, "waits": waits, "theory": str(theory)}
