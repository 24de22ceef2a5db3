"""Support sets: what the clauses of a hypothesis must go on covering when they are refined."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ecl.plugin import TERMINATED, Bits, Draft, Table, storable
from ecl_iled.examples import Examples, merge


def support_set(examples: Examples, clause: Draft, theory: Sequence[Draft]) -> Bits:
    """The rows that the clause covers and that need covering. Each stands for its most specific clause."""
    return examples.table.fires(*clause) & examples.wanted(clause.kind, theory)


@storable("iled support")
@dataclass
class Support:
    """The rows of all the support sets, kept once however many clauses cover them."""

    parts: list[Table] = field(default_factory=list)

    def add(self, examples: Examples, theory: Sequence[Draft]) -> None:
        table = examples.table
        rows = table.rows(examples.wanted(examples.start, theory) | examples.wanted(TERMINATED, theory))
        if len(rows):
            self.parts.append(table.take(rows))
        if len(self.parts) > 16 and sum(map(len, self.parts[1:])) > len(self.parts[0]):
            self.parts = [merge(self.parts)]

    def beside(self, table: Table) -> Table:
        """The distinct rows of the support sets and of this table."""
        return merge([*self.parts, table])
