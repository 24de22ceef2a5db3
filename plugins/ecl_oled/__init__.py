"""OLED: crisp rules from one pass over a noisy stream.

Katzouris, Artikis and Paliouras, "Online learning of event definitions", 2016. Initiation and
termination are learned apart: no count and no test mixes the two kinds.
"""

from ecl.plugin import (
    TERMINATED,
    Candidate,
    Change,
    Draft,
    GrowthSettings,
    Mistakes,
    Rule,
    Step,
    given_clauses,
    hookimpl,
    improve_theory,
    prune_clauses,
    seeded_clauses,
    select_theory,
    specialisations,
    with_evidence,
)

_SEEDING_GROWTH = 1.05


@hookimpl
def register_settings() -> type[GrowthSettings]:
    return GrowthSettings


@hookimpl
def score(step: Step) -> Mistakes:
    """Count the window for every clause, and return the abduced heads that no clause fires on."""
    model, table = step.model, step.table
    if model.steps == 0:
        model.clauses = given_clauses(step, step.settings(GrowthSettings))
    for clause in model.clauses:
        if len(table) and (len(clause.counts) or not model.memory):
            clause.update([table], published=not model.memory)
    mistakes = {}
    for kind in model.vocabulary.kinds:
        # A burst has one start, so with memory any positive that is not covered may be a seed.
        wanted = table.after & table.possible if model.memory and kind != TERMINATED else table.changes(kind)
        mistakes[kind] = wanted & ~table.any_fires(kind, (c.body for c in model.clauses if c.kind == kind))
    return mistakes


@hookimpl
def generate_bottom(step: Step, mistakes: Mistakes) -> list[Candidate]:
    # With memory a new clause is counted on all of it, and noise would ask for one in every window.
    wanted = any(rows.any() for rows in mistakes.values())
    allowed = not step.model.memory or (wanted and step.model.is_due("seed", _SEEDING_GROWTH))
    return seeded_clauses(step, mistakes if allowed else {}, step.settings(GrowthSettings))


@hookimpl
def expand(step: Step, bottoms: list[Candidate]) -> list[Change]:
    """As published, a kind of clause is either added to or specialised. With memory it can be both."""
    model, added = step.model, {clause.kind for clause in bottoms}
    growing = model.clauses + bottoms if model.memory else [c for c in model.clauses if c.kind not in added]
    grown = specialisations(step, growing, step.settings(GrowthSettings))
    return [Change(None, (clause,)) for clause in bottoms] + grown


@hookimpl
def revise(step: Step, changes: list[Change]) -> None:
    """Adopt the changes. Output the warmed-up clauses or, with memory, the best theory near them."""
    model, vocabulary = step.model, step.model.vocabulary
    model.adopt(changes)
    warm = [clause for clause in model.clauses if clause.age >= step.settings(GrowthSettings).warm_up]
    if not model.memory:
        distinct = {(clause.kind, tuple(sorted(clause.body))): clause for clause in reversed(warm)}
        model.output = [_as_counted(step, distinct[key]) for key in sorted(distinct)]
    elif model.label_changes and (step.final or (step.watched and model.is_due("select"))):
        table, cost = model.memory.table(), step.kb.settings.literal_cost
        rules = model.given if step.final else model.output
        current = [Draft(*draft) for draft in map(vocabulary.read, rules) if draft]
        pool = [clause.draft for clause in warm]
        if step.final:
            chosen = select_theory(table, vocabulary, cost, current, pool, step.judge)
        else:
            chosen = improve_theory(table, vocabulary, cost, current, pool)
        model.output = with_evidence(table, vocabulary, chosen)


def _as_counted(step: Step, clause: Candidate) -> Rule:
    right, wrong = clause.counts[0] if len(clause.counts) else (0, 0)
    counts = f"{right:.0f} right and {wrong:.0f} wrong in the last {clause.seen:.0f} rows"
    return Rule(step.model.vocabulary.clause(*clause.draft), evidence=f"G = {clause.scores[0]:.2f}: {counts}")


@hookimpl
def prune(step: Step) -> None:
    """Drop the clauses whose score is surely below `min_score`, and with memory the second of two alike."""
    prune_clauses(step, step.model.clauses, step.settings(GrowthSettings))
