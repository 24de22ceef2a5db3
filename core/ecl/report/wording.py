"""A rule in plain words."""

from ecl.knowledge.membership import POSSIBLE, PRESENT
from ecl.logic.clauses import HAPPENS, HOLDS, INITIATED, TERMINATED, TIMED, Clause, Literal, subject
from ecl.logic.modes import TIME
from ecl.logic.terms import Fn, Term

_VERBS = {
    HAPPENS: ("happens", "does not happen"),
    HOLDS: ("holds", "does not hold"),
    INITIATED: ("starts", "does not start"),
    TERMINATED: ("ends", "does not end"),
}
_COMPARISONS = {
    "<": "below",
    "<=": "at most",
    ">": "above",
    ">=": "at least",
    "=": "equal to",
    "!=": "different from",
}


def in_words(clause: Clause) -> str:
    head, timed = subject(clause.head), clause.head.name in TIMED
    time = clause.head.args[-1] if timed else None
    implied = (Fn(HOLDS, (head, time)), Fn(TIME, (time,))) if time is not None else ()
    parts = [_literal(part, time) for part in clause.body if part.negated or part.atom not in implied]
    outcome = f"{head} {_VERBS[clause.head.name][0] if timed else 'is true'}"
    if not parts:
        return (
            f"{outcome} at once, unless it is started again."
            if clause.head.name == TERMINATED
            else f"{outcome} always."
        )
    listed = parts[0] if len(parts) == 1 else f"{', '.join(parts[:-1])} and {parts[-1]}"
    return f"{outcome} when {listed}."


def _literal(literal: Literal, time: Term | None) -> str:
    atom, negation = literal.atom, "not " * literal.negated
    if literal.compares:
        return f"{atom.args[0]} is {negation}{_COMPARISONS[atom.name]} {atom.args[1]}"
    if atom.name in TIMED:
        return f"{atom.args[0]} {_VERBS[atom.name][literal.negated]}" + (
            "" if atom.args[-1] == time else f" at {atom.args[-1]}"
        )
    bare = Fn(atom.name, tuple(argument for argument in atom.args if argument != time))
    if atom.name in (PRESENT, POSSIBLE) and bare.args:
        return f"{bare.args[-1]} is {negation}{atom.name}"
    return f"{bare} is {'false' if literal.negated else 'true'}"
