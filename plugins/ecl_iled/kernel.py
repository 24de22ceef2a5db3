"""XHAIL's first two phases: abduce ground heads, and saturate them into the kernel set."""

from collections.abc import Sequence

from ecl.plugin import TERMINATED, Draft
from ecl_iled.examples import Examples
from ecl_iled.solver import Solver


def abduce(examples: Examples, rows: Sequence[int], solver: Solver) -> list[tuple[str, int]] | None:
    """The fewest heads, each a kind and a row, that explain these rows' labels. None if no heads do."""
    ends = examples.among(rows, examples.ends)
    if ends and TERMINATED not in examples.vocabulary.kinds:
        return None
    lasting, facts = examples.among(rows, examples.lasts), list(examples.facts(rows))
    for row in ends if lasting else ():
        fired = examples.table.fires(TERMINATED, examples.bottom(TERMINATED, row))
        facts += [("alike", row, other) for other in examples.among(lasting, fired)]
    heads = solver.solve(["examples", "abduction"], facts)
    if heads is None:
        return None
    return [(TERMINATED if kind == "end" else examples.start, int(row)) for _, kind, row in heads]


def kernel_set(examples: Examples, heads: Sequence[tuple[str, int]]) -> dict[int, Draft]:
    """For the row of each head, its most specific clause. A table's conditions are variabilised already."""
    return {row: Draft(kind, examples.bottom(kind, row)) for kind, row in heads}
