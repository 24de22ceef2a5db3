"""Changes to a theory that leave it fitting the same examples."""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from ecl.plugin import TERMINATED, Bits, Condition, Draft
from ecl.plugin.exact import roundest
from ecl_iled.examples import Examples


def _implies(special: Condition, general: Condition) -> bool:
    if not general.is_threshold or special._replace(cut=general.cut) != general:
        return special == general
    return special.cut >= general.cut if general.test.startswith(">") else special.cut <= general.cut


def subsumes(general: Draft, special: Draft) -> bool:
    """Test theta-subsumption. Among a table's conditions that is inclusion, but for thresholds' cuts."""
    return general.kind == special.kind and all(
        any(_implies(other, condition) for other in special.body) for condition in general.body
    )


def without_subsumed(theory: Sequence[Draft]) -> list[Draft]:
    kept: list[Draft] = []
    for draft in theory:
        if not any(subsumes(other, draft) for other in kept):
            kept = [other for other in kept if not subsumes(draft, other)] + [draft]
    return kept


def without_redundant(examples: Examples, theory: Sequence[Draft], fixed: Collection[Draft]) -> list[Draft]:
    """Drop, longest first, each clause whose support set the others cover."""
    kept = list(theory)
    for draft in sorted(theory, key=lambda draft: -examples.vocabulary.size(draft.body)):
        rest = [other for other in kept if other != draft]
        covered = examples.table.any_fires(draft.kind, (o.body for o in rest if o.kind == draft.kind))
        support = examples.table.fires(*draft) & examples.wanted(draft.kind, kept)
        if draft not in fixed and not (support & ~covered).any():
            kept = rest
    return kept


def _each_condition(
    examples: Examples,
    theory: Sequence[Draft],
    fixed: Sequence[Draft],
    choose: Callable[[Draft, Condition, Bits, Bits], Condition],
) -> list[Draft]:
    """Let `choose` replace each condition, given the rest of its rule and where it must and must not hold."""
    table, drafts = examples.table, list(theory)
    for number, (kind, original) in enumerate(theory):
        body = list(original)
        others = [*fixed, *drafts[:number], *drafts[number + 1 :]]
        covered = table.any_fires(kind, (other.body for other in others if other.kind == kind))
        wanted, unwanted = examples.wanted(kind, others) & ~covered, examples.unwanted(kind, others)
        for place, condition in enumerate(original):
            stem = Draft(kind, (*body[:place], *body[place + 1 :]))
            fired = table.fires(*stem)
            body[place] = choose(stem, condition, wanted & fired, unwanted & fired)
        drafts[number] = Draft(kind, tuple(dict.fromkeys(body)))
    return drafts


def best_attested(examples: Examples, theory: Sequence[Draft], fixed: Sequence[Draft] = ()) -> list[Draft]:
    """Settle ties between equally short conditions: take the one whose rule the most labels bear out.

    Every true label that a start predicts could have refuted it, whether or not inertia explains that label
    too. Where that ties as well, a condition without negation wins, and then the earliest mode.
    """
    table, vocabulary = examples.table, examples.vocabulary
    offered = {
        kind: [each for each in examples.conditions(kind) if not each.is_threshold]
        for kind in {draft.kind for draft in theory}
    }

    def choose(stem: Draft, condition: Condition, wanted: Bits, unwanted: Bits) -> Condition:
        options = [condition, *offered[stem.kind]]
        matrix = table.matrix(options)
        fitting = np.flatnonzero(~((wanted & ~matrix) | (unwanted & matrix)).any(axis=1))
        agreeing = table.fires(*stem) & (examples.ends if stem.kind == TERMINATED else table.after)

        def rank(number: int) -> tuple[int, float, bool, int]:
            each, labels = options[number], float(table.count(matrix[number] & agreeing))
            negated = vocabulary.language.groups[each.group].negated
            return vocabulary.size((each,)), -labels, negated, each.group

        return options[min(fitting.tolist(), key=rank, default=0)]

    return _each_condition(examples, theory, fixed, choose)


def loosened(examples: Examples, theory: Sequence[Draft], fixed: Sequence[Draft] = ()) -> list[Draft]:
    """Drop the thresholds that keep no wrong row out, move the others as far as they can go, and then drop
    the rules that this has made redundant. A search leaves cuts at the rows that it happened to see.
    """
    table, drafts = examples.table, list(theory)
    for number, (kind, body) in enumerate(theory):
        unwanted = examples.unwanted(kind, [*fixed, *drafts])
        for condition in (each for each in body[::-1] if each.is_threshold):
            rest = tuple(each for each in body if each != condition)
            body = rest if rest and not (table.fires(kind, rest) & unwanted).any() else body
        drafts[number] = Draft(kind, body)

    def choose(_: Draft, condition: Condition, __: Bits, unwanted: Bits) -> Condition:
        if not condition.is_threshold:
            return condition
        sign, values = (1 if condition.test.startswith(">") else -1), table.measured(condition)
        wall = np.nanmax(sign * values[table.rows(unwanted)], initial=-np.inf)
        last = np.nanmin(sign * values[sign * values > wall], initial=np.inf)
        cut = sign * float(last if condition.test.endswith("=") else wall)
        looser = np.isfinite(cut) and sign * cut < sign * condition.cut
        return condition._replace(cut=int(cut) if cut.is_integer() else cut) if looser else condition

    whole = without_redundant(examples, [*fixed, *_each_condition(examples, drafts, fixed, choose)], fixed)
    return [draft for draft in whole if draft not in fixed]


def rounded(examples: Examples, theory: Sequence[Draft], fixed: Sequence[Draft] = ()) -> list[Draft]:
    """Put each threshold at the roundest number that fits."""

    def choose(_: Draft, condition: Condition, wanted: Bits, unwanted: Bits) -> Condition:
        def fits(cut: Condition) -> bool:
            true = examples.table.bits(cut)
            return not ((wanted & ~true) | (unwanted & true)).any()

        return roundest(condition, fits) if condition.is_threshold else condition

    return _each_condition(examples, theory, fixed, choose)
