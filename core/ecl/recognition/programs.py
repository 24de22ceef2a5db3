"""A theory as a program for the reasoner: its rules made safe, and what they lean on."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace
from string import Template

from ecl.errors import InputError, unknown
from ecl.kb.hierarchy import mentioned_target
from ecl.kb.knowledge_base import KnowledgeBase, encoding
from ecl.kb.membership import (
    PRESENT,
    before_the_end,
    holding,
    inequalities,
    presence_rules,
    range_guards,
    with_clock,
)
from ecl.kb.targets import T
from ecl.kb.time_settings import RECORDED, TimeSettings
from ecl.logic.clauses import HOLDS, INITIATED, TERMINATED, Clause, Literal, bound_variables, subject
from ecl.logic.measures import MEASURES, READING, is_span, usage
from ecl.logic.source import Source
from ecl.logic.terms import Fn, Var, fn, subterms, variables
from ecl.logic.theory import Rule, Theory
from ecl.recognition.axioms import drives_targets
from ecl.recognition.waits import check_waits

log = logging.getLogger("ecl")
_NOTICE = "% Who is present: the entities that the data mentions in a position of that type.\n"


def check_theory(kb: KnowledgeBase, theory: Theory) -> None:
    """Refuse a rule that is for none of the kb's targets, or that looks further back than a window does."""
    check_waits(kb, theory)
    for rule in theory.rules:
        head = subject(rule.clause.head)
        if rule.target not in kb.target_names:
            raise unknown(rule.place, f"target in the kb {kb.name}:", rule.target, kb.target_names)
        if all(target.split(head) is None for target in kb.targets):
            raise InputError(rule.place, f"{head} has other arguments than the modeh of {rule.target}")
        if kb.timed and (rule.clause.head.name == HOLDS) != (rule.target in kb.defined_outright):
            raise InputError(rule.place, f"{rule.target} has a holdsAt head, so no rule can start or end it")
        time = rule.clause.head.args[-1] if kb.timed else None
        for literal in rule.clause.body:
            _check_measure(kb, literal, rule.place)
            for term in (t for t in subterms(literal.atom) if isinstance(t, Fn) and t.name == "-"):
                back = term.args[1] if term.args[:-1] == (time,) else 0
                # What was recognised at the time point before is always at hand.
                if isinstance(back, int) and back > max(kb.lookback, bool(mentioned_target(kb, literal))):
                    cause = f"this rule looks {back} time points back: use --set lookback={back}"
                    raise InputError(rule.place, cause)
    for source in theory.support if kb.timed else ():
        for name in (
            name for name in MEASURES if f"{name}(" in source.text and not _is_own(kb, theory, name)
        ):
            cause = f"only a plain rule for a target can use the measure {name}"
            raise InputError(f"{source.name}:{source.first_line}", cause)


def _is_own(kb: KnowledgeBase, theory: Theory, name: str) -> bool:
    defined = any(source.text.startswith(f"{name}(") for source in theory.support)
    return defined or kb.defines(name) or name in kb.settings.timed


def _check_measure(kb: KnowledgeBase, literal: Literal, place: str) -> None:
    name, measure = literal.atom.name, kb.measure(literal.atom)
    if measure is None:
        if name in MEASURES and kb.timed and not kb.defines(name) and name not in kb.settings.timed:
            raise InputError(place, f"{literal.atom} is not of the form {usage(name)}")
    elif measure.span is not None and not is_span(measure.span):
        raise InputError(place, f"the span of {literal.atom} must be a number above 0, in the log's units")
    elif measure.of == READING and mentioned_target(kb, literal):
        raise InputError(place, f"{name} is of a reading in the data, and {measure.subject} is a target")
    elif measure.subject and kb.defines(measure.subject.name) and drives_targets(kb):
        cause = f"{measure.subject.name} cannot be measured: its background reads a target"
        raise InputError(place, cause)


def recorded(kb: KnowledgeBase, targets: Iterable[str]) -> dict[str, str]:
    """The settings that a theory for these targets keeps with it."""
    lists = {
        name: [t for t in getattr(kb.settings, name) if t in targets] for name in ("exclusive", "symmetric")
    }
    delay = {"delay": str(kb.settings.delay)} if kb.timed else {}
    ties = {"ties": kb.settings.ties} if lists["exclusive"] else {}
    return delay | {name: ",".join(names) for name, names in lists.items() if names} | ties


def as_learned(kb: KnowledgeBase, theory: Theory) -> KnowledgeBase:
    """The kb under the settings that the theory records, but for any that `--set` gives."""
    if not theory.settings or not kb.timed:
        return kb
    file = next((rule.place.rpartition(":")[0] for rule in theory.rules), "") or "the theory"
    for name in (name for name in theory.settings if name not in RECORDED):
        raise unknown(file, "setting of a theory", name, RECORDED)
    defaults = {name: TimeSettings.model_fields[name].default for name in RECORDED}
    own = kb.under(defaults | dict(theory.settings), file)
    targets = {rule.target for rule in theory.rules}
    theirs, ours = recorded(own, targets), recorded(kb, targets)
    differing = [name for name in RECORDED if theirs.get(name) != ours.get(name)]
    forced = [name for name in differing if kb.given.places.get(name, "").startswith("--set")]
    for name in differing:
        verdict = "--set overrules that" if name in forced else "that holds, and not the kb's setting"
        log.info(f"{file}: it was learned with {name}={theirs.get(name, 'none')}; {verdict}")
    return own.under({name: kb.given.values[name] for name in forced}, "--set") if differing else kb


def runnable(kb: KnowledgeBase, theory: Theory, delay: int) -> Theory:
    """With its rules safe under this delay of a termination, and a symmetric target's for both orders."""
    rules = []
    for rule in theory.rules:
        at_once = rule.clause.head.name == TERMINATED and not delay
        rules.append(
            made_safe(kb, replace(rule, clause=before_the_end(rule.clause)) if at_once else rule, delay)
        )
    for rule in [rule for rule in rules if rule.target in kb.settings.symmetric]:
        head = rule.clause.head
        target, (entities, constants) = next(
            (t, found) for t in kb.targets if (found := t.split(subject(head)))
        )
        twin = fn(head.name, target.atom(target.mirrored(entities), constants), head.args[-1])
        rules.append(replace(rule, clause=Clause(twin, rule.clause.body)))
    return with_support(kb, replace(theory, rules=tuple(rules)))


def exclusion(kb: KnowledgeBase, delay: int) -> Iterator[Source]:
    """kb/ec/exclusive.lp, for each exclusive target."""
    source = encoding("exclusive.lp")
    for name, arity in sorted(
        {(t.name, len(t.pattern.args)) for t in kb.targets if t.name in kb.settings.exclusive}
    ):
        one, other = (Fn(name, (*(Var(f"X{n}") for n in range(1, arity)), Var(value))) for value in "VW")
        head = HOLDS if name in kb.defined_outright else INITIATED
        terms = {"V": one, "W": other, "held": holding(other, T, delay), "head": head}
        beats = "<" if kb.settings.ties == "first" else "!="
        yield replace(source, text=Template(source.text).substitute(terms, beats=beats))


def made_safe(kb: KnowledgeBase, rule: Rule, delay: int = 1) -> Rule:
    """A rule as the papers write them, with the guards that they leave out. A safe rule stays as it is."""
    head, body = rule.clause.head, rule.clause.body
    if bound_variables(body).issuperset(variables(head)):
        return rule
    fluent, time = subject(head), head.args[-1]
    target = next(target for target in kb.targets if target.split(fluent) is not None)
    if head.name == TERMINATED:
        body = (holding(fluent, time, delay), *body)
    else:
        body = (
            *range_guards(kb, target, fluent, time, body, ()),
            *body,
            *inequalities(target, fluent),
        )
    return replace(rule, clause=Clause(head, with_clock(body, time) if kb.timed else body))


def with_support(kb: KnowledgeBase, theory: Theory) -> Theory:
    """The theory with a definition of each `present` that its rules use and its support lacks."""
    used = {
        part.atom.args[:1] for rule in theory.rules for part in rule.clause.body if part.atom.name == PRESENT
    }
    written = "".join(source.text for source in theory.support)
    defining = (
        clause
        for target in kb.targets
        for kind in target.types
        for clause in presence_rules(kb, target, kind)
    )
    needed = (clause for clause in defining if clause.head.args[:1] in used) if used else ()
    rules = list(dict.fromkeys(str(c) for c in needed if f"{PRESENT}({c.head.args[0]}," not in written))
    added = (Source("the modes", _NOTICE + "\n".join(rules)),) if rules else ()
    return replace(theory, support=theory.support + added)
