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
    Search,
    Step,
    given_clauses,
    hookimpl,
    seeded_clauses,
    select_theory,
    specialisations,
)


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
    if step.model.memory and not (
        any(rows.any() for rows in mistakes.values()) and step.model.is_due("seed", 1.05)
    ):
        mistakes = {}
    return seeded_clauses(step, mistakes, step.settings(GrowthSettings))


@hookimpl
def expand(step: Step, bottoms: list[Candidate]) -> list[Change]:
    """As published, a kind of clause is either added to or specialised. With memory it can be both."""
    model, settings = step.model, step.settings(GrowthSettings)
    if not model.memory:
        resting = [clause for clause in model.clauses if all(clause.kind != new.kind for new in bottoms)]
        return [*(Change(None, (new,)) for new in bottoms), *specialisations(step, resting, settings)]
    return [
        *(Change(None, (new,)) for new in bottoms),
        *specialisations(step, model.clauses + bottoms, settings),
    ]


@hookimpl
def revise(step: Step, changes: list[Change]) -> None:
    """Adopt the changes. With memory, output the theory that does best on it; without, the warmed-up clauses."""
    model, vocabulary = step.model, step.model.vocabulary
    model.adopt(changes)
    if not model.memory:
        warm = [clause for clause in model.clauses if clause.age >= step.settings(GrowthSettings).warm_up]
        distinct = {(clause.kind, tuple(sorted(clause.body))): clause for clause in reversed(warm)}
        model.output = (
            [_as_counted(step, distinct[key]) for key in sorted(distinct)]
            if step.final or changes
            else model.output
        )
    elif step.final or model.is_due("select"):
        table, cost = model.memory.table(), step.kb.settings.literal_cost
        current = [Draft(*draft) for draft in map(vocabulary.read, model.output) if draft]
        pool = [
            clause.draft for clause in model.clauses if clause.age >= step.settings(GrowthSettings).warm_up
        ]
        if not model.label_changes:
            return
        if step.final:
            chosen = select_theory(table, vocabulary, cost, current, pool, step.judge)
        else:
            chosen = Search(table, vocabulary, cost).quick(current, pool)
        model.output = [
            Rule(vocabulary.clause(*each), evidence=vocabulary.evidence(table, *each)) for each in chosen
        ]


def _as_counted(step: Step, clause: Candidate) -> Rule:
    right, wrong = clause.counts[0] if len(clause.counts) else (0, 0)
    evidence = f"G = {clause.scores[0]:.2f}: {right:.0f} right and {wrong:.0f} wrong in the last {clause.seen:.0f} rows"
    return Rule(step.model.vocabulary.clause(clause.kind, clause.body), evidence=evidence)


@hookimpl
def prune(step: Step) -> None:
    """Drop the clauses whose score is surely below `min_score`, and with memory the second of two alike."""
    model, settings = step.model, step.settings(GrowthSettings)
    kept: dict[object, Candidate] = {}
    for clause in model.clauses:
        if settings.min_score - clause.scores[0] <= clause.epsilon(
            settings.delta, published=not model.memory
        ):
            kept.setdefault((clause.kind, frozenset(clause.body)) if model.memory else id(clause), clause)
    if not model.memory and len(kept) < len(model.clauses):
        left = {model.vocabulary.clause(clause.kind, clause.body) for clause in kept.values()}
        model.output = [rule for rule in model.output if rule.clause in left]
    model.clauses = list(kept.values())
