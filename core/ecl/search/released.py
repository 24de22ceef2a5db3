"""Growth with online pruning, which plugins written for format 1 are built on. No built-in one uses it."""

from pydantic import Field

from ecl.engine.candidates import Candidate
from ecl.engine.step import Change, Mistakes, Step
from ecl.search.growth import HoeffdingSettings, RunningMean, hoeffding_test

_MOST_CLAUSES = 16
"""Of each kind. Noise asks for new clauses without end, and each costs time on every window."""


class GrowthSettings(HoeffdingSettings):
    min_score: float = Field(0.5, ge=0, le=1, description="A clause that surely scores less is pruned.")


def seeded_clauses(step: Step, mistakes: Mistakes, settings: GrowthSettings) -> list[Candidate]:
    """For each kind of mistake, an empty clause whose bottom saturates one: an abduced head, if any is.

    A given clause gets its own bottom here too, from the first row that it gets right.
    """
    model, table = step.model, step.table
    for clause in (
        clause for clause in model.clauses if not clause.bottom and "saturated" not in clause.notes
    ):
        if len(rows := table.rows(table.fires(clause.kind, clause.body) & table.changes(clause.kind))):
            bottom = model.vocabulary.bottom(table, int(rows[0]), clause.kind, table)
            clause.bottom = tuple(condition for condition in bottom if condition not in clause.body)
            clause.counts, clause.seen, clause.notes["saturated"] = clause.counts[:0], 0, True
    seeded = []
    for kind, wrong in mistakes.items():
        seeds = [*table.rows(wrong & table.changes(kind))[:1], *table.rows(wrong)[:1]]
        if seeds and sum(clause.kind == kind for clause in model.clauses) < _MOST_CLAUSES:
            bottom = model.vocabulary.bottom(table, int(seeds[0]), kind, table)
            seeded.append(Candidate(kind, (), bottom, settings.depth))
    return seeded


def specialisations(step: Step, clauses: list[Candidate], settings: GrowthSettings) -> list[Change]:
    """Replace each clause by its best specialisation, if the Hoeffding test is sure of it.

    As published the new clause starts from no counts. With memory it starts from all that is
    remembered, and so may pass the test again at once.
    """
    model, published = step.model, not step.model.memory
    changes = []
    for clause in clauses:
        tau: RunningMean = model.notes.setdefault(f"tau {clause.kind}", RunningMean())
        grown = clause
        while True:
            if not len(grown.counts) and not published:
                grown.update([model.memory.table()], published=False)
            line = hoeffding_test(grown.scores, grown.epsilon(settings.delta, published=published), tau)
            if line is None:
                break
            grown = grown.specialisation(line)
        changes += [Change(clause, (grown,))] if grown is not clause else []
    return changes


def prune_clauses(step: Step, exposed: list[Candidate], settings: GrowthSettings) -> None:
    """Drop the exposed clauses that surely score below `min_score`, and with memory any twins."""
    model = step.model
    kept: dict[object, Candidate] = {}
    for clause in model.clauses:
        epsilon = clause.epsilon(settings.delta, published=not model.memory)
        if settings.min_score - clause.scores[0] <= epsilon or clause not in exposed:
            kept.setdefault((clause.kind, frozenset(clause.body)) if model.memory else clause, clause)
    if not model.memory and len(kept) < len(model.clauses):
        left = {(clause.kind, tuple(sorted(clause.body))) for clause in kept.values()}
        model.output = [rule for rule in model.output if model.vocabulary.read(rule) in left]
    model.clauses = list(kept.values())
