"""A theory's waits: whether they suit the kb, which apply to an instance, and how they are said in logic."""

import re
from collections.abc import Callable, Iterator

from ecl.errors import InputError, unknown
from ecl.kb.hierarchy import mentioned_target
from ecl.kb.knowledge_base import KnowledgeBase
from ecl.logic.clauses import HOLDS, INITIATED, TERMINATED, Clause, Literal, named
from ecl.logic.parsing import parse_ground
from ecl.logic.terms import Fn, Term, fn, is_operation, match, subterms
from ecl.logic.theory import Theory, Wait

INSTANCE = "waitedOn"
"""The predicate that lists the instances for `Waits.clauses`."""


def check_waits(kb: KnowledgeBase, theory: Theory) -> None:
    """Refuse a wait that is for none of the kb's fluents, or for one that other logic reads."""
    for wait in theory.waits:
        place = wait.place or "the theory"
        if wait.target not in kb.target_names:
            raise unknown(place, f"target in the kb {kb.name}:", wait.target, kb.target_names)
        if not kb.timed:
            raise InputError(place, f"a wait is for a fluent, and {wait.target} is a relation")
        if all(target.split(wait.fluent) is None for target in kb.targets):
            raise InputError(place, f"{wait.fluent} has other arguments than the modeh of {wait.target}")
        if any(map(is_operation, subterms(wait.fluent))):
            raise InputError(place, f"a wait takes only constants, variables and _, unlike {wait.fluent}")
        if reader := next(readers(kb, theory, wait.target), None):
            raise InputError(place, f"{wait.target} cannot have a wait, since the rule at {reader} reads it")


def readers(kb: KnowledgeBase, theory: Theory, target: str) -> Iterator[str]:
    """Yield the place of each rule that reads the target and is not its own, the background's included."""
    for rule in theory.rules:
        if rule.target != target and any(mentioned_target(kb, part) == target for part in rule.clause.body):
            yield rule.place or str(rule.clause)
    mention = re.compile(rf"\b(?:{HOLDS}|{INITIATED}|{TERMINATED})\(\s*{target}\b")
    for source in (*theory.support, *(source for each in kb.backgrounds.values() for source in each)):
        for statement in source.statements() if mention.search(source.text) else ():
            head, _, body = statement.text.partition(":-")
            if mention.search(body) and not mention.match(head):
                yield statement.place


class Waits:
    """The waits of a theory that are longer than 0, with a symmetric target's for both orders."""

    def __init__(self, kb: KnowledgeBase, theory: Theory) -> None:
        self._kb = kb
        self._patterns = [
            (pattern, wait) for wait in theory.waits if wait.duration for pattern in _orders(kb, wait.fluent)
        ]
        self.targets = frozenset(wait.target for _, wait in self._patterns)

    def of(self, kind: str, instance: str) -> Wait | None:
        """Return the longest wait of this kind that matches the instance."""
        own = ((pattern, wait) for pattern, wait in self._patterns if wait.kind == kind)
        matching = (wait for pattern, wait in own if match(pattern, parse_ground(instance)) is not None)
        return max(matching, key=lambda wait: wait.duration, default=None)

    def apply_to(self, instance: str) -> bool:
        return any(match(pattern, parse_ground(instance)) is not None for pattern, _ in self._patterns)

    def clauses(self, scale: Callable[[float], Term]) -> Iterator[Clause]:
        """Yield the rules that give kb/ec/waits.lp the waits, so scaled, and the exclusive values."""
        for pattern, wait in self._patterns:
            listed = named(Literal(fn(INSTANCE, pattern)), 0)
            yield Clause(fn(wait.kind, *listed.atom.args, scale(wait.duration)), (listed,))
        for target in self._kb.targets:
            if target.name in self.targets and target.name in self._kb.settings.exclusive:
                fluent = Fn(target.name, target.pattern.args[:-1])
                yield Clause(
                    fn("exclusiveIn", target.pattern, fluent), (Literal(fn(INSTANCE, target.pattern)),)
                )


def _orders(kb: KnowledgeBase, fluent: Fn) -> Iterator[Fn]:
    yield fluent
    for target in kb.targets if fluent.name in kb.settings.symmetric else ():
        if parts := target.split(fluent):
            yield target.atom(target.mirrored(parts[0]), parts[1])
