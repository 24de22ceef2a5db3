"""XHAIL's first two phases: abduce ground heads, and saturate them into the kernel set."""

from collections.abc import Collection, Sequence

import numpy as np

from ecl.plugin import TERMINATED, Condition, Draft, pack
from ecl_iled.examples import Examples
from ecl_iled.solver import Solver


def abduce(examples: Examples, rows: Sequence[int], solver: Solver) -> list[tuple[str, int]] | None:
    """Return the fewest heads, each a kind and a row, that explain these rows' labels, or else None."""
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


def spanning_heads(
    examples: Examples, theory: Sequence[Draft], known: Collection[Condition]
) -> list[tuple[str, int]]:
    """Choose heads that the labels call for: one that the theory lacks, and one for each new condition."""
    table, heads = examples.table, dict[tuple[str, int], None]()
    for kind, covered in zip(examples.vocabulary.kinds, table.effects(theory), strict=False):
        wanted = examples.wanted(kind, theory) & table.fires(kind, ())
        shown = [
            pack(~np.isnan(table.measured(each))) if each.is_threshold else table.bits(each)
            for each in examples.vocabulary.offered(kind)
            if each not in known
        ]
        for rows in (wanted & each for each in (~covered, *shown)):
            if rows.any():
                heads[kind, int(table.rows(rows)[0])] = None
    return list(heads)


def kernel_set(examples: Examples, heads: Sequence[tuple[str, int]]) -> dict[int, Draft]:
    """Return each head's most specific clause, by its row. A table's conditions are variabilised already."""
    return {row: Draft(kind, examples.bottom(kind, row)) for kind, row in heads}
