"""Which of a reasoner's work can be done on columns, and which relations the rest of it depends on."""

import re
from collections.abc import Collection, Sequence

from ecl.errors import InputError
from ecl.io.window import Window
from ecl.kb.knowledge_base import KnowledgeBase
from ecl.logic.clauses import TIMED, Clause, Literal, Predicate, arguments, variables_of
from ecl.logic.parsing import parse_clause
from ecl.logic.terms import ANY, Fn, Term, Var, fn, is_operation, subterms, variables
from ecl.reasoners.interface import Questions
from ecl.reasoners.joins import CLOCK, Joins, time_offset

_ANY_SUBJECT = re.compile(rf"({'|'.join(TIMED)})\s*\(\s*[A-Z_]")
_FLUENTS = Literal(fn("fluent", Var("F")))


class Shortcuts:
    """For a kb and some questions. The background is only searched for names, which errs on the safe side."""

    def __init__(self, kb: KnowledgeBase, questions: Questions) -> None:
        self._kb, self._rules = kb, dict[Predicate, list[Clause]]()
        self.alone = not kb.background_code
        """Whether there is no logic that only the reasoner can read, and so check."""
        opaque = kb.background_code.splitlines()
        clauses = list(questions.rules)
        for statement in (statement for source in questions.programs for statement in source.statements()):
            try:
                clauses.append(parse_clause(statement.text))
            except InputError:
                opaque.append(statement.text)
                self.alone = False
        for clause in clauses:
            if is_flat(clause.head) and clause.head.name[:1].isalpha():
                self._rules.setdefault(Predicate.of(clause.head), []).append(clause)
            else:
                opaque.append(str(clause))
                self.alone = False
        self._defined = "\n".join(text.partition(":-")[0] or text * ("assert" in text) for text in opaque)
        self.alone &= all(
            _is_safe(rule.body, arguments(rule.head)) for rules in self._rules.values() for rule in rules
        )
        asked = [query.body for query in questions.queries if _FLUENTS not in query.body]
        axioms = kb.axioms_code if questions.axioms and not kb.stock_axioms else ""
        self._read = "\n".join(
            [*opaque, axioms, *map(str, clauses), *(str(p) for body in asked for p in body)]
        )

    @property
    def rules(self) -> list[Clause]:
        return [rule for rules in self._rules.values() for rule in rules]

    def needs(self, predicate: Predicate) -> bool:
        """Whether the reasoner's answers may depend on this relation."""
        return _mentions(self._read, predicate)

    def can_solve(
        self, body: Sequence[Literal], terms: Sequence[Term], within: Collection[Predicate] = ()
    ) -> bool:
        """Whether `Joins.solve` gives what the reasoner would. `within` is what is being defined."""
        return _is_safe(body, terms) and all(
            is_simple_test(part.atom) if part.compares else self._is_data(part.atom, within) for part in body
        )

    def joins(self, window: Window) -> Joins:
        """For a window that `suits`."""
        assert window.narrative.columns is not None
        return Joins(window.narrative.columns, window.span, self._rules)

    def suits(self, window: Window) -> bool:
        """Text is worth making into columns only if that spares the reasoner altogether."""
        return bool(self.alone or window.narrative.relations) and window.narrative.columns is not None

    def _is_data(self, atom: Fn, within: Collection[Predicate]) -> bool:
        predicate, rules = Predicate.of(atom), self._rules.get(Predicate.of(atom), ())
        if not is_flat(atom, offset=True) or predicate in within or "#const" in self._defined:
            return False
        if predicate != CLOCK and _mentions(self._defined, predicate):
            return False
        types = {CLOCK.name, *(kind for target in self._kb.targets for kind in target.types)}
        if self._kb.reasoner == "swipl" and not (predicate.wrapper or rules or predicate.name in types):
            return False  # It may be one of Prolog's own.
        return all(self.can_solve(rule.body, arguments(rule.head), {*within, predicate}) for rule in rules)


def is_flat(atom: Fn, *, offset: bool = False) -> bool:
    """Whether each argument is a variable or a constant, or with `offset` a time such as `T-1`."""
    terms = list(arguments(atom))
    if atom.name in TIMED:
        if len(atom.args) != 2 or not isinstance(atom.args[0], Fn) or not atom.args[0].name[:1].isalpha():
            return False
        if offset and isinstance(time := terms[-1], Fn) and time_offset(time):
            terms[-1] = ANY
    return bool(terms) and all(map(is_simple, terms))


def is_simple(term: Term) -> bool:
    return isinstance(term, Var) or not any(
        isinstance(part, Var) or is_operation(part) or (isinstance(part, Fn) and part.name == "||")
        for part in subterms(term)
    )


def is_simple_test(atom: Fn) -> bool:
    numbers = any(isinstance(arg, int | float) for arg in atom.args)
    ordered = numbers and all(isinstance(arg, Var | int | float) for arg in atom.args)
    return ANY not in atom.args and all(map(is_simple, atom.args)) and (ordered or atom.name in ("=", "!="))


def _is_safe(body: Sequence[Literal], terms: Sequence[Term]) -> bool:
    bound = set(variables_of(part for part in body if part.binds))
    return ANY not in terms and bound.issuperset([*variables_of(body), *variables(*terms)])


def _mentions(code: str, predicate: Predicate) -> bool:
    """A background's code has no spaces, so `not p` is `notp`."""
    named = re.search(rf"(?:\b|not){re.escape(predicate.name)}\b", code) is not None
    return named or predicate.wrapper in _ANY_SUBJECT.findall(code)
