"""OSL-alpha: a Markov logic network that gains a rule for each mistake, and leaves the rest to the weights.

Michelioudakis, Skarlatidis, Paliouras and Artikis, "OSL-alpha: online structure learning using background
knowledge axiomatization", 2016. With `axioms=false` it is Huynh and Mooney's OSL of 2011.
"""

from ecl.plugin import TERMINATED, Candidate, Change, Draft, Mistakes, Step, Traits, hookimpl, pack
from ecl.plugin.online import Past
from ecl.plugin.weighted import Weighted, publish, read_rules, require_chains
from ecl_osla.paths import find_paths, hyperedges
from ecl_osla.settings import OslaSettings
from ecl_osla.weights import Weight, prediction_errors, settled, theory_of, update_weights


@hookimpl
def register_traits() -> Traits:
    return Traits("woled-polish", lends=(), borrows=(), weighted=True)


@hookimpl
def register_settings() -> type[OslaSettings]:
    return OslaSettings


@hookimpl
def score(step: Step) -> Mistakes:
    """Predict the window by MAP. A missed atom calls for an initiation, and a false one for a termination."""
    model, table = step.model, step.table
    if model.steps == 0:
        require_chains(model.vocabulary, step.support)
        given = dict(zip(read_rules(model.vocabulary, model.given).drafts, model.given, strict=True))
        for draft, rule in given.items():
            model.clauses.append(Candidate(*draft))
            if rule.weight is not None:
                model.clauses[-1].state(Weight).value = rule.weight
    errors = prediction_errors(step)
    if not errors.any():
        return {}
    missed, false = pack(errors > 0) & table.possible, pack(errors < 0)
    # An end is predicted rightly wherever the start was missed, so every change of label is a seed too.
    return {
        kind: table.changes(kind) | (false if kind == TERMINATED else missed)
        for kind in model.vocabulary.kinds
    }


@hookimpl
def generate_bottom(step: Step, mistakes: Mistakes) -> list[Candidate]:
    """Return the hypergraph around each wrongly predicted atom."""
    return [
        Candidate(kind, (), edges)
        for kind, rows in mistakes.items()
        for edges in hyperedges(step.model.vocabulary, step.table, kind, rows)
    ]


@hookimpl
def expand(step: Step, bottoms: list[Candidate]) -> list[Change]:
    """Propose a rule for each new path that is true more often in the labels than in the prediction."""
    if not bottoms:
        return []
    settings, errors = step.settings(OslaSettings), prediction_errors(step)
    known, vocabulary = {clause.draft for clause in step.model.clauses}, step.model.vocabulary
    good = {
        Draft(bottom.kind, path)
        for bottom in bottoms
        for path, gain in find_paths(vocabulary, step.table, bottom, errors, settings.path_length).items()
        if gain >= settings.min_gain
    }
    return [Change(None, tuple(Candidate(*draft) for draft in sorted(good - known)))]


@hookimpl
def revise(step: Step, changes: list[Change]) -> None:
    """Add the rules, predict again, and take one step of AdaGrad on every weight."""
    model = step.model
    model.adopt(changes)
    if step.table.linked.any():
        update_weights(step)
    if step.output_due:
        publish(step, theory_of(model))


@hookimpl
def prune(step: Step) -> None:
    """Drop the lightest rules past the limit. For the output, settle the weights, and drop light rules."""
    model, settings = step.model, step.settings(OslaSettings)
    weights = {clause: abs(clause.state(Weight).value) for clause in model.clauses}
    kept = set(sorted(weights, key=weights.__getitem__, reverse=True)[: settings.network_size])
    model.clauses = [clause for clause in model.clauses if clause in kept]
    past = model.state(Past)
    if settings.settling_steps:
        past.keep(step)
    if step.output_due and model.clauses:
        drafts, values, parameters = settled(step, past.table(step))
        heavy = {
            d: value for d, value in zip(drafts, values, strict=True) if abs(value) >= settings.min_weight
        }
        publish(step, Weighted(tuple(heavy), tuple(heavy.values()), parameters))
