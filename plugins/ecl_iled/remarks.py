"""Labels and targets in words, for telling the user what could not be fitted."""

from ecl.plugin import Vocabulary
from ecl.plugin.exact import History
from ecl_iled.covering import Contradiction
from ecl_iled.examples import Examples


def head(vocabulary: Vocabulary) -> str:
    """Return the target's name, with its constants if each has a theory of its own."""
    target = vocabulary.target
    return vocabulary.instance(["_"] * len(target.entities)) if vocabulary.constants else target.name


def label(vocabulary: Vocabulary, history: History, start: int, chain: int, verb: str) -> str:
    episode, entities, time = history.locate(chain, start)
    when = f" at {time}" if vocabulary.target.timed else ""
    return f"{vocabulary.instance(entities)} {verb}{when} in {episode}"


def contradiction(examples: Examples, history: History, found: Contradiction) -> str:
    table, vocabulary, said = examples.table, examples.vocabulary, []
    begins = "starts" if table.dynamics.inertia else "is true"
    verbs = {begins: examples.starts, "ends": examples.ends, "goes on": examples.lasts}
    for row in found.rows:
        verb = next((verb for verb, bits in verbs.items() if examples.among([row], bits)), "is false")
        said.append(label(vocabulary, history, int(table.start[row]), int(table.chain[row]), verb))
    target, labels = vocabulary.target, "; ".join(said)
    for mode in () if target.timed else vocabulary.language.kb.body_modes(target.name):
        if mode.literal.atom.name == target.name:
            return f"recursion is not learned, and without {mode.text} no theory fits these labels: {labels}"
    if len(said) == 1:
        return f"no rule within the modes can explain that {said[0]}"
    return f"no theory within the modes fits these labels, which contradict each other: {labels}"


def set_aside(
    vocabulary: Vocabulary, history: History, count: int, first: list[tuple[int, int, bool]]
) -> str:
    labels = (
        label(vocabulary, history, start, chain, f"is {str(true).lower()}") for start, chain, true in first
    )
    return f"set aside {count} label{'s' * (count > 1)}, first where {'; '.join(labels)}"
