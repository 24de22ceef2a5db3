"""WoLED: weighted rules from one pass over a noisy stream.

Katzouris, Michelioudakis, Artikis and Paliouras, "Online learning of weighted relational rules for
complex event recognition", 2018.
"""

import math
from collections.abc import Sequence

from ecl.plugin import (
    TERMINATED,
    Candidate,
    Change,
    Mistakes,
    RunningMean,
    Semantics,
    Step,
    given_clauses,
    hookimpl,
    pack,
    prune_clauses,
    seeded_clauses,
    specialisations,
    unpack,
)
from ecl_woled.adagrad import active_fragment, inherit, map_inference, start_from, update_weights
from ecl_woled.inference import MAP
from ecl_woled.notation import read_rules, require_chains
from ecl_woled.output import publish
from ecl_woled.settings import WoledSettings

_PERIOD, _BORN = "period", "born"
_SEEDING_GROWTH = 1.25
"""With memory a new clause is counted on all of it, so seeds get rarer as the labels add up."""
_GIVEN_WEIGHT = 1.0
"""Where AdaGrad starts for a rule that the user gave no weight."""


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
    kinds = model.vocabulary.kinds
    if model.steps == 0:
        require_chains(model.vocabulary, step.support)
        read_rules(model.vocabulary, model.given)
        model.clauses = given_clauses(step, settings)
        for clause, rule in zip(model.clauses, model.given, strict=True):
            start_from(clause, _GIVEN_WEIGHT if rule.weight is None else rule.weight)
    if not len(table):
        return {}
    inferred = map_inference(active_fragment(model, settings), table)
    excess = (inferred - table.length * unpack(table.after, len(table))) * (table.weights > 0)
    update_weights(model, table, excess, settings)
    for clause in model.clauses:
        if len(clause.counts) or not model.memory:
            clause.update([table], published=not model.memory)
    missed, lingering = pack(excess < 0) & table.possible, pack(excess > 0) & table.changes(TERMINATED)
    # An error on which a clause fires already is for that clause's weight to mend.
    return {
        kind: (lingering if kind == TERMINATED else missed)
        & ~table.any_fires(kind, (clause.body for clause in model.clauses if clause.kind == kind))
        for kind in kinds
    }


@hookimpl
def generate_bottom(step: Step, mistakes: Mistakes) -> list[Candidate]:
    """Saturate an error of each kind, with the conditions that prediction will have."""
    model, settings = step.model, step.settings(WoledSettings)
    if not settings.structure:
        return []
    wrong = any(rows.any() for rows in mistakes.values())
    due = not model.memory or (wrong and model.is_due("seed", _SEEDING_GROWTH))
    seeded = seeded_clauses(step, mistakes if due else {}, settings)
    if model.vocabulary.language.recursive:
        for clause in (clause for clause in [*model.clauses, *seeded] if not len(clause.counts)):
            clause.bottom = tuple(c for c in clause.bottom if not model.vocabulary.is_recursive(c))
    return seeded


@hookimpl
def expand(step: Step, bottoms: list[Candidate]) -> list[Change]:
    """Add the new clauses, and replace those that pass the Hoeffding test, structure and weight together."""
    model, settings = step.model, step.settings(WoledSettings)
    if not settings.structure:
        return []
    grown = specialisations(step, model.clauses + bottoms if model.memory else model.clauses, settings)
    for change in grown:
        if change.old is not None:
            inherit(change.old, change.new[0])
    return [*(Change(None, (clause,)) for clause in bottoms), *grown]


@hookimpl
def revise(step: Step, changes: list[Change]) -> None:
    """Adopt the changes, noting how long each took to come, and put out the weighted theory."""
    model, settings = step.model, step.settings(WoledSettings)
    if settings.structure:
        for old in (change.old for change in changes if change.old is not None):
            model.notes.setdefault(_PERIOD, RunningMean()).add(_unchanged_for(old))
        for clause in (clause for change in changes for clause in change.new):
            clause.notes[_BORN] = clause.age
        model.adopt(changes)
    publish(step, changed=bool(changes))


def _unchanged_for(clause: Candidate) -> float:
    born: float = clause.notes.get(_BORN, 0)
    return clause.age - born


@hookimpl
def prune(step: Step) -> None:
    """Drop the clauses that have stood for the mean period and surely score too little, and any twins."""
    model, settings = step.model, step.settings(WoledSettings)
    if not settings.structure:
        return
    period: RunningMean = model.notes.get(_PERIOD, RunningMean())
    # Until a test has succeeded there is no telling how long a clause needs.
    patience = period.value if period.count else math.inf
    prune_clauses(step, [clause for clause in model.clauses if _unchanged_for(clause) > patience], settings)
