"""A theory as a program for the reasoner: its rules made safe, and what they lean on."""

from collections.abc import Iterable
from dataclasses import replace

from ecl.errors import InputError, unknown
from ecl.knowledge.base import KnowledgeBase
from ecl.knowledge.membership import PRESENT, holding, inequalities, presence_rules, range_guards, with_clock
from ecl.logic.clauses import TERMINATED, Clause, bound_variables, subject
from ecl.logic.source import Source
from ecl.logic.terms import Fn, subterms, variables
from ecl.logic.theory import Rule, Theory

_NOTICE = "% Who is present: the entities that the data mentions in a position of that type.\n"


def check_theory(kb: KnowledgeBase, theory: Theory) -> None:
    """Refuse a rule that is for none of the kb's targets, or that looks further back than a window does."""
    for rule in theory.rules:
        head = subject(rule.clause.head)
        if rule.target not in kb.target_names:
            raise unknown(rule.place, f"target in the kb {kb.name}:", rule.target, kb.target_names)
        if all(target.split(head) is None for target in kb.targets):
            raise InputError(rule.place, f"{head} has other arguments than the modeh of {rule.target}")
        time = rule.clause.head.args[-1] if kb.timed else None
        for term in (term for literal in rule.clause.body for term in subterms(literal.atom)):
            back = (
                term.args[1] if isinstance(term, Fn) and term.name == "-" and term.args[:-1] == (time,) else 0
            )
            if isinstance(back, int) and back > kb.lookback:
                raise InputError(
                    rule.place, f"this rule looks {back} time points back: use --set lookback={back}"
                )


def made_safe(kb: KnowledgeBase, rule: Rule, declared: Iterable[str] = ()) -> Rule:
    """A rule as the papers write them, with the guards that they leave out. A safe rule stays as it is."""
    head, body = rule.clause.head, rule.clause.body
    if bound_variables(body).issuperset(variables(head)):
        return rule
    fluent, time = subject(head), head.args[-1]
    target = next(target for target in kb.targets if target.split(fluent) is not None)
    if head.name == TERMINATED:
        body = (holding(fluent, time), *body)
    else:
        body = (
            *range_guards(kb, target, fluent, time, body, set(declared)),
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
