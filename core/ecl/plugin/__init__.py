"""What a plugin may import. See docs/plugins.md."""

from ecl.errors import InputError
from ecl.evidence.bits import Bits, pack, unpack
from ecl.evidence.growth import Candidate, RunningMean, hoeffding_bound, hoeffding_test
from ecl.evidence.search import Draft, Search
from ecl.evidence.selection import improve_theory, select_theory, with_evidence
from ecl.evidence.table import Body, Condition, Table
from ecl.evidence.vocabulary import Vocabulary
from ecl.hookspecs import hookimpl
from ecl.knowledge.settings import Settings
from ecl.logic.clauses import INITIATED, TERMINATED
from ecl.logic.theory import Rule
from ecl.online import GrowthSettings, given_clauses, prune_clauses, seeded_clauses, specialisations
from ecl.reasoners.interface import Query, Questions
from ecl.recognition.semantics import Reading, Semantics, Verdict
from ecl.step import Change, Mistakes, Model, Step
from ecl.storable import storable
from ecl.streams.records import Reader, Record

__all__ = [
    "INITIATED",
    "TERMINATED",
    "Bits",
    "Body",
    "Candidate",
    "Change",
    "Condition",
    "Draft",
    "GrowthSettings",
    "InputError",
    "Mistakes",
    "Model",
    "Query",
    "Questions",
    "Reader",
    "Reading",
    "Record",
    "Rule",
    "RunningMean",
    "Search",
    "Semantics",
    "Settings",
    "Step",
    "Table",
    "Verdict",
    "Vocabulary",
    "given_clauses",
    "hoeffding_bound",
    "hoeffding_test",
    "hookimpl",
    "improve_theory",
    "pack",
    "prune_clauses",
    "seeded_clauses",
    "select_theory",
    "specialisations",
    "storable",
    "unpack",
    "with_evidence",
]
