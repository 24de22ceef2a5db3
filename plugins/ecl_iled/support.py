"""Support sets: what the clauses of a hypothesis must go on covering when they are refined."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ecl.plugin import TERMINATED, Bits, Draft, Table, storable
from ecl_iled.examples import Examples, gather


def support_set(examples: Examples, clause: Draft, theory: Sequence[Draft]) -> Bits:
    """Return the rows that the clause covers and that need covering.

    Each stands for its most specific clause.
    """
    return examples.table.fires(*clause) & examples.wanted(clause.kind, theory)


@storable("iled support", "parts whole")
@dataclass
class Support:
    """The rows of all the support sets, kept once however many clauses cover them."""

    parts: list[Table] = field(default_factory=list)
    whole: bool = True
    """False once they are so many that only a sample is kept."""

    def add(self, examples: Examples, theory: Sequence[Draft]) -> None:
        table = examples.table
        rows = table.rows(examples.wanted(examples.start, theory) | examples.wanted(TERMINATED, theory))
        if len(rows):
            self.parts.append(table.take(rows))
        self.whole &= examples.whole
        if len(self.parts) > 16 and sum(map(len, self.parts[1:])) > len(self.parts[0]):
            kept = gather(self.parts, examples.vocabulary, theory)
            self.parts, self.whole = [kept.table], self.whole and kept.whole
