"""Puts questions, written as rules, straight to a reasoner."""

from ecl.kb.knowledge_base import read_kb
from ecl.logic.parsing import parse_clause
from ecl.logic.source import Source
from ecl.logic.terms import Var
from ecl.reasoners.interface import Query, Questions
from ecl.reasoners.selection import BUILT_IN

T = Var("T")


def query(text):
    """`q(X,T) :- body` has the key X and the position T."""
    clause = parse_clause(text)
    return Query(tuple(a for a in clause.head.args if a != T), T if T in clause.head.args else 0, clause.body)


def prepare(reasoner, folder, *queries, theory="", axioms=False, settings=None):
    programs = (Source("theory.lp", theory),) if theory else ()
    return BUILT_IN[reasoner](
        read_kb(folder, settings), Questions(tuple(map(query, queries)), (), programs, axioms)
    )


def answers(prepared, facts="", ticks=range(6), span=None):
    found = prepared.ask(facts, ticks, span or ticks)
    return [{" ".join(key): sorted(positions) for key, positions in each.items()} for each in found]


def ask(reasoner, folder, question, facts="", ticks=range(6), span=None, **options):
    return answers(prepare(reasoner, folder, question, **options), facts, ticks, span)[0]
