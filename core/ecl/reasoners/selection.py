"""The built-in reasoners, and which one a kb gets when the user names none."""

from ecl.knowledge.base import KnowledgeBase
from ecl.reasoners.asp import ClingoReasoner
from ecl.reasoners.interface import ReasonerFactory
from ecl.reasoners.prolog.reasoner import PrologReasoner

BUILT_IN: dict[str, ReasonerFactory] = {"clingo": ClingoReasoner, "swipl": PrologReasoner}


def default_reasoner(kb: KnowledgeBase) -> str:
    return "clingo"
