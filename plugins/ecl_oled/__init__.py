"""OLED: crisp rules from a noisy stream.

Katzouris, Artikis and Paliouras, "Online learning of event definitions", 2016, as its authors run it.
Initiation and termination are learned apart: no count and no test mixes the two kinds.
"""

from ecl.plugin import (
    TERMINATED,
    Candidate,
    Change,
    Mistakes,
    Rule,
    Step,
    Traits,
    given_clauses,
    hookimpl,
    with_evidence,
)
from ecl.plugin.online import (
    PruningSettings,
    expand_clauses,
    is_examined,
    make_room,
    past_if_due,
    post_prune,
    start_new_clauses,
    update_counts,
    warmed_up,
)


@hookimpl
def register_traits() -> Traits:
    shared = ("generate_bottom", "expand", "revise", "prune")
    return Traits("polish", "hoeffding", lends=shared, borrows=shared, tables_only=True)


@hookimpl
def register_settings() -> type[PruningSettings]:
    return PruningSettings


@hookimpl
def score(step: Step) -> Mistakes:
    """Count the window for each clause and its specialisations. Return the heads that abduction gives."""
    model, table = step.model, step.table
    if model.steps == 0:
        model.clauses = given_clauses(step, step.settings(PruningSettings))
    if not is_examined(step):
        return {}
    for clause in model.clauses:
        update_counts(clause, table)
    # Starts are learned without inertia, so every true label needs one.
    return {
        kind: table.changes(kind) if kind == TERMINATED else table.after & table.possible
        for kind in model.vocabulary.kinds
    }


@hookimpl
def generate_bottom(step: Step, mistakes: Mistakes) -> list[Candidate]:
    """Theory expansion: a clause with an empty body for each new bottom clause."""
    return start_new_clauses(step, mistakes, step.settings(PruningSettings))


@hookimpl
def expand(step: Step, bottoms: list[Candidate]) -> list[Change]:
    """Clause expansion: replace each clause by its best specialisation, if the Hoeffding test says so."""
    return expand_clauses(step, bottoms, step.settings(PruningSettings))


@hookimpl
def revise(step: Step, changes: list[Change]) -> None:
    """Adopt the changes, and output the clauses that have done their warm-up."""
    model = step.model
    model.adopt(changes)
    if step.output_due:
        drafts = dict.fromkeys(clause.draft for clause in warmed_up(step))
        model.output = [Rule(model.vocabulary.clause(*draft)) for draft in drafts]


@hookimpl
def prune(step: Step) -> None:
    """Make room for new clauses. For the output, make the second pass."""
    model = step.model
    make_room(model)
    if (past := past_if_due(step)) is not None:
        model.output = with_evidence(past, model.vocabulary, post_prune(step, past, warmed_up(step)))
