"""WoLED: weighted rules from a noisy stream.

Katzouris, Michelioudakis, Artikis and Paliouras, "Online learning of weighted relational rules for
complex event recognition", 2018, as its authors run it.
"""

from collections.abc import Sequence

import numpy as np

from ecl.plugin import (
    Candidate,
    Change,
    Mistakes,
    Semantics,
    Step,
    Traits,
    given_clauses,
    hookimpl,
    pack,
)
from ecl.plugin.online import (
    expand_clauses,
    is_examined,
    make_room,
    past_if_due,
    post_prune,
    start_new_clauses,
    update_counts,
)
from ecl.plugin.weighted import Weighted, publish, read_rules, require_chains
from ecl_woled.adagrad import (
    Weights,
    active_clauses,
    active_fragment,
    excess,
    inherit,
    reiterate,
    update_weights,
)
from ecl_woled.inference import MAP, infer_window
from ecl_woled.settings import WoledSettings

_GIVEN_WEIGHT = 1.0
"""Where AdaGrad starts for a rule that the user gave no weight."""


@hookimpl
def register_traits() -> Traits:
    shared = ("generate_bottom", "expand", "revise", "prune")
    return Traits(
        "woled-polish",
        "hoeffding",
        lends=shared,
        borrows=shared,
        tables_only=True,
        weighted=True,
    )


@hookimpl
def register_settings() -> type[WoledSettings]:
    return WoledSettings


@hookimpl
def register_semantics() -> Sequence[Semantics]:
    return [MAP]


@hookimpl
def score(step: Step) -> Mistakes:
    """Infer the window with the active fragment, update every weight and count, and return MAP's errors."""
    model, table, settings = step.model, step.table, step.settings(WoledSettings)
    if model.steps == 0:
        require_chains(model.vocabulary, step.support)
        read_rules(model.vocabulary, model.given)
        model.clauses = given_clauses(step, settings)
        for clause, rule in zip(model.clauses, model.given, strict=True):
            clause.state(Weights).values = np.array([_GIVEN_WEIGHT if rule.weight is None else rule.weight])
    if not is_examined(step):
        return {}
    errors = excess(infer_window(step, active_fragment(step)), table)
    update_weights(model.clauses, table, errors, settings)
    for clause in model.clauses:
        update_counts(clause, table)
    # A change that MAP gets right may be owed to a clause that is far too general, so it is a seed too.
    seeds = {kind: table.changes(kind) for kind in model.vocabulary.kinds}
    seeds[model.vocabulary.kinds[0]] |= pack(errors < 0) & table.possible
    return seeds


@hookimpl
def generate_bottom(step: Step, mistakes: Mistakes) -> list[Candidate]:
    """Theory expansion: start a clause from each error whose bottom clause is new."""
    settings = step.settings(WoledSettings)
    return start_new_clauses(step, mistakes, settings, recursive=False) if settings.structure else []


@hookimpl
def expand(step: Step, bottoms: list[Candidate]) -> list[Change]:
    """Add the new clauses, and replace those that pass the Hoeffding test, structure and weight together."""
    settings = step.settings(WoledSettings)
    changes = expand_clauses(step, bottoms, settings) if settings.structure else []
    for change in changes:
        if change.old is not None:
            inherit(change.old, change.new[0])
    return changes


@hookimpl
def revise(step: Step, changes: list[Change]) -> None:
    """Adopt the changes, and output the active fragment."""
    if step.settings(WoledSettings).structure:
        step.model.adopt(changes)
    if step.output_due:
        publish(step, active_fragment(step), structure=step.settings(WoledSettings).structure)


@hookimpl
def prune(step: Step) -> None:
    """Make room for new clauses. For the output, make the second pass, and learn the weights of the rest."""
    settings = step.settings(WoledSettings)
    if settings.structure:
        make_room(step.model)
    if (past := past_if_due(step)) is not None:
        active = active_fragment(step)
        kept = post_prune(step, past, active_clauses(step)) if settings.structure else active.drafts
        weights = dict(zip(active.drafts, active.weights, strict=True))
        start = Weighted(tuple(kept), tuple(weights.get(draft, 0) for draft in kept))
        publish(step, reiterate(past, start, settings) if kept else start, past, structure=settings.structure)
