"""Trying one rule on one head: the facts that make its body true, or the literal that fails."""

from dataclasses import dataclass, replace

from ecl.io.window import Window
from ecl.logic.clauses import Literal, bound_variables, named, variables_of
from ecl.logic.terms import ANY, Fn, Term, Var, match
from ecl.logic.theory import Rule, Theory
from ecl.reasoners.interface import Query, Questions
from ecl.reasoners.reasoning import Reasoning
from ecl.recognition.crisp import end_delay, support
from ecl.recognition.measuring import flat
from ecl.recognition.programs import runnable


@dataclass(frozen=True)
class Attempt:
    rule: Rule
    true: tuple[str, ...]
    """The literals that are true together, ground."""
    failed: tuple[str, ...] = ()
    weight: float | None = None

    @property
    def fires(self) -> bool:
        return not self.failed


def attempts(reasoning: Reasoning, theory: Theory, head: Fn, window: Window) -> list[Attempt]:
    """Each rule whose head fits: those that fire, heaviest first, and then the nearest misses."""
    kb = reasoning.kb
    # The window has what the rules derived as facts, so only what they lean on is needed.
    given, tried = support(kb, theory), []
    rules = runnable(kb, theory, end_delay(reasoning)).rules
    written = [*theory.rules, *(rule for rule in theory.rules if rule.target in kb.settings.symmetric)]
    for rule, safe in zip(written, rules, strict=True):
        binding = match(safe.clause.head, head)
        if binding is not None:
            body = (part.under(binding) for part in safe.clause.body if part.atom.name != "fluent")
            whole = [part if kb.measure(part.atom) else named(part, n) for n, part in enumerate(body)]
            tried.append(_attempt(reasoning, given, rule, whole, window))
    return sorted(tried, key=lambda each: (len(each.failed), -abs(each.weight or 0), -len(each.true)))


def _attempt(
    reasoning: Reasoning, given: Questions, rule: Rule, body: list[Literal], window: Window
) -> Attempt:
    true: list[Literal] = []
    failed: list[Literal] = []
    values: dict[Var, Term] = {}
    for literal in sorted(body, key=lambda literal: not literal.binds and bool(variables_of([literal]))):
        key = variables_of([*true, literal])
        hangs_on_failure = set(variables_of([literal])) & set(variables_of(failed)) - set(values)
        if hangs_on_failure or not bound_variables([*true, literal]).issuperset(key):
            continue
        query = Query(tuple(key), 0, tuple(flat(reasoning.kb, part) for part in (*true, literal)))
        (found,) = reasoning.ask(replace(given, queries=(query,)), window)
        if found:
            true.append(literal)
            values = {variable: Fn(text) for variable, text in zip(key, next(iter(found)), strict=True)}
        else:
            failed.append(literal)
    unbound: dict[Var, Term] = {v: ANY for v in variables_of(failed) if v.name.startswith("Any")}
    return Attempt(
        rule,
        tuple(str(literal.under(values)) for literal in true),
        tuple(str(literal.under({**unbound, **values})) for literal in failed),
        rule.weight,
    )
