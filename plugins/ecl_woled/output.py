"""Deciding which rules are put out, and with what weights."""

from dataclasses import replace

from ecl.plugin import Draft, Rule, Search, Step, improve_theory, select_theory
from ecl_woled.adagrad import active_fragment, is_usable
from ecl_woled.fitting import as_crisp, fit_fluent
from ecl_woled.notation import SEMANTICS, read_rules, require_chains, write_parameters
from ecl_woled.relations import fit_relation
from ecl_woled.settings import WoledSettings
from ecl_woled.weighting import HARD, Weighted


def publish(step: Step, *, changed: bool) -> None:
    """With memory, rules and weights are fitted to it. Without, the theory is the active fragment."""
    model, settings = step.model, step.settings(WoledSettings)
    vocabulary = model.vocabulary
    if model.semantics != SEMANTICS:
        require_chains(vocabulary, step.support)
        model.semantics = SEMANTICS
    if not settings.structure:
        if step.final:
            _weigh_given(step, settings)
        return
    if not model.memory:
        if not (step.final or changed or model.is_due("output", 1.25)):
            return
        theory = active_fragment(model, settings)
        theory = theory.with_vector(theory.vector)
    elif not model.label_changes:
        return
    elif step.final:
        theory = _fitted(step, _structure(step, settings), settings)
    elif step.watched and model.is_due("select"):
        theory = as_crisp(model.memory.table(), _structure(step, settings))
    else:
        return
    model.output = [
        Rule(vocabulary.clause(*draft), None if weight == HARD else weight, _evidence(step, draft))
        for draft, weight in sorted(zip(theory.drafts, theory.weights, strict=True))
        if weight
    ]
    model.parameters = write_parameters(vocabulary, theory.parameters)


def _evidence(step: Step, draft: Draft) -> str:
    model = step.model
    return model.vocabulary.evidence(model.memory.table(), *draft) if model.memory else ""


def _structure(step: Step, settings: WoledSettings) -> tuple[Draft, ...]:
    """The best crisp theory among the grown clauses, their ancestors and their neighbours."""
    model, vocabulary, cost = step.model, step.model.vocabulary, step.kb.settings.literal_cost
    table = model.memory.table()
    current = read_rules(vocabulary, model.given if step.final else model.output).drafts
    pool = [c.draft for c in model.clauses if c.age >= settings.warm_up and is_usable(model, c)]
    if not vocabulary.language.recursive:
        return (select_theory if step.final else improve_theory)(table, vocabulary, cost, current, pool)
    search = Search(table, vocabulary, cost, recursive=False)
    return search.rounded(search.summits(current, pool)[0]) if step.final else search.quick(current, pool)


def _fitted(step: Step, drafts: tuple[Draft, ...], settings: WoledSettings) -> Weighted:
    model = step.model
    if not model.vocabulary.target.timed:
        return fit_relation(model.memory.table(), drafts)
    guesses = [active_fragment(model, settings), read_rules(model.vocabulary, model.given)]
    return fit_fluent(model.memory.table(), drafts, guesses, settings, step.kb.settings.literal_cost)


def _weigh_given(step: Step, settings: WoledSettings) -> None:
    """The user's rules, as written and in their order, whatever weight they get."""
    model = step.model
    drafts = read_rules(model.vocabulary, model.given).drafts
    if not drafts:
        if model.label_changes:
            name = model.vocabulary.target.name
            model.remarks.append(f"{name}: structure=false, and --theory has no rule for it")
        return
    different = tuple(dict.fromkeys(drafts))
    theory = _fitted(step, different, settings) if model.memory else active_fragment(model, settings)
    weights = dict(zip(theory.drafts, theory.weights, strict=True))
    # Rules that say the same share one weight.
    shares = (weights.get(draft, 0) / drafts.count(draft) for draft in drafts)
    model.output = [
        replace(
            rule,
            weight=None if share == HARD else round(share, 3) + 0.0,
            evidence=rule.evidence or _evidence(step, draft),
            notes=(),
        )
        for rule, draft, share in zip(model.given, drafts, shares, strict=True)
    ]
    model.parameters = write_parameters(model.vocabulary, theory.parameters)
