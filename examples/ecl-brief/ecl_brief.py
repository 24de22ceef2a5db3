"""Brief: a few short rules, each cut greedily from the bottom clause of a mistake."""

from pydantic import Field

from ecl.plugin import Candidate, Change, Mistakes, Settings, Step, hookimpl, with_evidence


class BriefSettings(Settings):
    most_rules: int = Field(6, ge=1, description="Most rules to keep.")


@hookimpl
def register_settings() -> type[BriefSettings]:
    return BriefSettings


@hookimpl
def score(step: Step) -> Mistakes:
    """The remembered changes of label on which no clause fires."""
    model = step.model
    table = model.memory.table()
    return {
        kind: table.changes(kind) & ~table.any_fires(kind, [c.body for c in model.clauses if c.kind == kind])
        for kind in model.vocabulary.kinds
    }


@hookimpl
def generate_bottom(step: Step, mistakes: Mistakes) -> list[Candidate]:
    table, vocabulary = step.model.memory.table(), step.model.vocabulary
    return [
        Candidate(kind, bottom=vocabulary.bottom(table, int(row), kind))
        for kind, rows in mistakes.items()
        for row in table.rows(rows)[:20]
    ]


def merit(step: Step, clause: Candidate) -> float:
    """The changes of label that it explains, less the labels that it contradicts."""
    table = step.model.memory.table()
    fired = table.fires(clause.kind, clause.body)
    right, wrong = table.changes(clause.kind), table.forbidden(clause.kind)
    return float(table.count(fired & right) - table.count(fired & wrong))


@hookimpl
def expand(step: Step, bottoms: list[Candidate]) -> list[Change]:
    """Add the best condition of the bottom for as long as that helps."""
    changes = []
    for clause in bottoms:
        while True:
            longer = [Candidate(clause.kind, (*clause.body, more), clause.bottom) for more in clause.bottom]
            best = max([clause, *longer], key=lambda option: merit(step, option))
            if best is clause:
                break
            clause = best
        changes.append(Change(None, (clause,)))
    return changes


@hookimpl
def revise(step: Step, changes: list[Change]) -> None:
    model = step.model
    model.adopt(changes)
    useful = {(c.kind, frozenset(c.body)): c for c in model.clauses if merit(step, c) > 5}
    model.clauses = sorted(useful.values(), key=lambda clause: -merit(step, clause))
    model.output = with_evidence(model.memory.table(), model.vocabulary, [c.draft for c in model.clauses])


@hookimpl
def prune(step: Step) -> None:
    del step.model.output[step.settings(BriefSettings).most_rules :]
