"""The running hypothesis of one step: the model's clauses, and what is kept beside them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import chain

from ecl.plugin import (
    TERMINATED,
    Candidate,
    Change,
    Draft,
    InputError,
    Mistakes,
    Rule,
    Step,
    Table,
    improve_theory,
    storable,
    with_evidence,
)
from ecl.plugin.exact import History
from ecl_iled import remarks
from ecl_iled.covering import Contradiction, Cover
from ecl_iled.examples import Examples, merge, spread
from ecl_iled.kernel import abduce, kernel_set
from ecl_iled.noise import closest_theory, wrong_labels
from ecl_iled.revision import Revision, revision
from ecl_iled.settings import ExactSettings
from ecl_iled.simplification import (
    best_attested,
    rounded,
    size,
    subsumes,
    widened,
    without_redundant,
    without_subsumed,
)
from ecl_iled.solver import CutShort, Solver
from ecl_iled.support import Support

_KERNEL_SEEDS = 8
_NAMED = 3
"""How many of the labels that are set aside the user is shown."""


@storable("iled state")
@dataclass
class State:
    history: History = field(default_factory=History)
    support: Support = field(default_factory=Support)
    windows: int = 0
    revisions: int = 0
    misfit: str = ""
    """Why no theory fits, once that is known. More labels cannot undo it."""
    everything: Table | None = None
    """In a final step, the distinct rows of the history, so that its hooks share one pass."""


class Hypothesis:
    """Any hook may be another plugin's, so whichever of ours runs first puts the window in the history."""

    def __init__(self, step: Step) -> None:
        self.step, self.model, self.vocabulary = step, step.model, step.model.vocabulary
        self.settings = step.settings(ExactSettings)
        if "iled" not in self.model.notes:
            self.model.notes["iled"] = State()
            self.model.clauses = self.model.clauses or [Candidate(*draft) for draft in self.given]
        self.state: State = self.model.notes["iled"]
        if not step.final and self.state.windows <= self.model.steps:
            self.state.windows = self.model.steps + 1
            self.state.history.add(step.table)

    @property
    def given(self) -> list[Draft]:
        drafts = []
        for rule in self.model.given:
            found = self.vocabulary.read(rule)
            if found is None or found[0] not in self.vocabulary.kinds:
                raise InputError(
                    rule.place, "this rule cannot be revised: the kb's modeh and axioms do not allow it"
                )
            drafts.append(Draft(*found))
        return drafts

    @property
    def theory(self) -> list[Draft]:
        return [clause.draft for clause in self.model.clauses]

    def own(self, theory: Sequence[Draft]) -> list[Draft]:
        """The user's rules among these, and their refinements."""
        given = self.given
        return [draft for draft in theory if any(subsumes(rule, draft) for rule in given)]

    def become(self, theory: Sequence[Draft]) -> None:
        known = {clause.draft: clause for clause in self.model.clauses}
        self.model.clauses = [known.get(draft) or Candidate(*draft) for draft in dict.fromkeys(theory)]

    def changes(self, revised: Revision) -> list[Change]:
        refined = [
            Change(clause, tuple(Candidate(*draft) for draft in revised.refined[clause.draft]))
            for clause in self.model.clauses
            if clause.draft in revised.refined
        ]
        return [*refined, *(Change(None, (Candidate(*draft),)) for draft in revised.new)]

    def window(self) -> Examples:
        return Examples(self.step.table, self.vocabulary)

    def history(self) -> Examples:
        """Every example so far. This is the pass over the historical memory."""
        state = self.state
        table = state.everything or merge(chain([Table.empty(self.step.table.dynamics)], state.history))
        state.everything = table if self.step.final else None
        return Examples(table, self.vocabulary)

    def solver(self, *, whole: bool) -> Solver:
        return Solver(self.settings.solver_conflicts // (1 if whole else 10), self.settings.solver_seconds)

    def mistakes(self) -> Mistakes:
        starts, ends, false_starts, false_ends = (window := self.window()).errors(self.theory)
        wrong = {window.start: starts | false_ends, TERMINATED: ends | false_starts}
        return {kind: wrong[kind] for kind in self.vocabulary.kinds}

    def kernel(self, examples: Examples) -> list[Candidate]:
        """The kernel set of some rows that the theory gets wrong. The search adds others as it needs."""
        table, heads = examples.table, None
        errors = examples.errors(self.theory)
        rows = [row for bits in errors for row in spread(table.rows(bits).tolist(), _KERNEL_SEEDS)]
        with suppress(CutShort):
            heads = abduce(examples, sorted(set(rows)), self.solver(whole=False)) if rows else None
        return [Candidate(kind, (), bottom) for kind, bottom in kernel_set(examples, heads or []).values()]

    def search(
        self, examples: Examples, theory: Sequence[Draft], kernel: Sequence[Candidate] = (), *, whole: bool
    ) -> Revision | None:
        """A smallest revision, if the solver finds one. A search for a whole theory reports a cut."""
        bottoms = [Draft(clause.kind, clause.body + clause.bottom) for clause in kernel]
        try:
            found = revision(examples, theory, bottoms, self.solver(whole=whole), self.settings.min_body)
        except CutShort as cut:
            (setting,) = cut.args
            if whole or setting == "solver_seconds":
                self.remark(
                    f"the search was cut short by {setting}={getattr(self.settings, setting):g}, "
                    "so a smaller theory may fit as well"
                )
            return None
        return found and found._replace(
            new=best_attested(examples, found.new, found._replace(new=[]).apply(theory))
        )

    def cover(self, examples: Examples, theory: Sequence[Draft]) -> list[Draft] | None:
        """The theory made to fit without the solver. None if the labels turn out to be noisy."""
        most = self.settings.max_rules + len(self.model.given)
        for start in (theory, self.own(theory)):
            cover = Cover(examples, start)
            outcome = cover.exactly(most)
            if isinstance(outcome, Contradiction):
                return self._give_way(remarks.contradiction(examples, self.state.history, outcome))
            if outcome and len(cover.theory) <= most:
                return without_redundant(examples, cover.theory, self.own(cover.theory))
        cause = f"found no theory of at most max_rules={self.settings.max_rules} rules that fits the labels"
        return self._give_way(cause)

    def _give_way(self, cause: str) -> list[Draft] | None:
        if self.settings.strict:
            advice = "without strict=true, labels are set aside"
            raise InputError(
                self.vocabulary.target.place, f"{remarks.head(self.vocabulary)}: {cause} ({advice})"
            )
        self.state.misfit, self.state.support = cause, Support()
        return None

    def tolerate(self) -> None:
        """Refit to noisy labels, and in a final step say which are set aside."""
        step, history = self.step, self.state.history
        table = self.model.memory.table() if self.model.memory else Table.join(list(history))
        if not step.final:
            cost = step.kb.settings.literal_cost
            self.become(improve_theory(table, self.vocabulary, cost, self.theory, self.given))
            return
        self.become(closest_theory(table, self.vocabulary, self.theory, self.given, step.judge))
        count, first = wrong_labels(history, self.vocabulary, self.theory, _NAMED)
        if count:
            self.remark(self.state.misfit)
            self.remark(remarks.set_aside(self.vocabulary, history, count, first))

    def simplify(self, examples: Examples, *, whole: bool) -> None:
        """Drop subsumed and redundant clauses. On `whole` evidence, thresholds can be rounded too."""
        theory = without_subsumed(self.theory)
        given = self.given
        theory = without_redundant(examples, theory, given)
        if whole and examples.fits(theory):
            fixed = [draft for draft in theory if draft in given]
            theory = fixed + rounded(examples, [draft for draft in theory if draft not in given], fixed)
        self.become(theory)

    def shrink(self, examples: Examples) -> None:
        """Undo what the order of the windows did: revise the starting theory on all the support sets."""
        given = self.given
        found = self.search(examples, given, whole=True)
        if found is not None:
            best = found.apply(given)
        else:
            greedy = Cover(examples, self.own(self.theory))
            others = [greedy.theory] if greedy.exactly(len(self.theory) + 1) is True else []
            best = min([self.theory, *others], key=partial(size, self.vocabulary))
        own = self.own(best)
        learned = best_attested(examples, [draft for draft in best if draft not in own], own)
        self.become(own + widened(examples, learned, own, self.step.kb.settings.literal_cost))

    def remark(self, text: str) -> None:
        if (said := f"{remarks.head(self.vocabulary)}: {text}") not in self.model.remarks:
            self.model.remarks.append(said)

    def publish(self) -> None:
        """Make the clauses the model's output; in a final step, with what the data says of each."""
        model, vocabulary = self.model, self.vocabulary
        drafts = sorted(Draft(kind, tuple(sorted(body))) for kind, body in self.theory)
        if not (self.step.final and drafts):
            model.output = [Rule(vocabulary.clause(*draft)) for draft in drafts]
        elif self.state.misfit and model.memory:
            model.output = with_evidence(model.memory.table(), vocabulary, drafts)
        else:
            examples = self.history()
            table = examples.table
            # A termination that a start overrules is not against the labels.
            table = table.take(table.rows(~(examples.restartable & table.effects(drafts)[0])))
            model.output = [
                Rule(vocabulary.clause(*draft), evidence=vocabulary.evidence(table, *draft))
                for draft in drafts
            ]
