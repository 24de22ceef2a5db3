"""MaxMargin: weights for the rules of `--theory`, and for inertia, that part the labels from all else.

Skarlatidis, Paliouras, Artikis and Vouros, "Probabilistic event calculus for event recognition", 2015,
which trains by Huynh and Mooney's max-margin method of 2009. It is a batch learner, of weights alone.
"""

from pydantic import Field

from ecl.plugin import Candidate, Settings, Step, Traits, hookimpl
from ecl.plugin.online import Past
from ecl.plugin.weighted import Network, publish, read_rules, require_chains
from ecl_maxmargin.cutting_planes import max_margin


class MaxMarginSettings(Settings):
    slack_cost: float = Field(
        1000, gt=0, description="C: what the margin's shortfall costs against large weights."
    )
    cutting_planes: int = Field(1000, ge=1, description="Most constraints that max-margin training adds.")


@hookimpl
def register_traits() -> Traits:
    return Traits(
        lends=(), borrows=(), idle=("generate_bottom", "expand", "prune"), needs_theory=True, weighted=True
    )


@hookimpl
def register_settings() -> type[MaxMarginSettings]:
    return MaxMarginSettings


@hookimpl
def score(step: Step) -> None:
    """Take in the rules, refusing any that cannot be weighed, and keep the window for the batch."""
    model = step.model
    if model.steps == 0:
        require_chains(model.vocabulary, step.support)
        drafts = dict.fromkeys(read_rules(model.vocabulary, model.given).drafts)
        model.clauses = [Candidate(*draft) for draft in drafts]
    model.state(Past).keep(step)


@hookimpl
def generate_bottom() -> None:
    """Do nothing, since MaxMargin learns no rules."""


@hookimpl
def expand() -> None:
    """Do nothing, since MaxMargin learns no rules."""


@hookimpl
def revise(step: Step) -> None:
    """Train on all that has been kept."""
    model, settings = step.model, step.settings(MaxMarginSettings)
    if step.output_due:
        table, drafts = model.state(Past).table(step), tuple(clause.draft for clause in model.clauses)
        theory = max_margin(table, drafts, settings.slack_cost, settings.cutting_planes)
        publish(step, theory, table, structure=False)
        if (
            step.final
            and drafts
            and table.after.any()
            and not Network(table, drafts).infer(theory.vector).any()
        ):
            cause = "the fewest mistakes come from recognising nothing, so the weights say little"
            model.remarks.append(f"{model.vocabulary.target.name}: with these rules {cause}")


@hookimpl
def prune() -> None:
    """Do nothing, since the user's rules all stay, whatever they weigh."""
