"""The settings that XHAIL and ILED share."""

from pydantic import Field

from ecl.plugin import Settings


class ExactSettings(Settings):
    strict: bool = Field(False, description="Stop at labels that no theory fits, and name them.")
    max_rules: int = Field(50, ge=1, description="Labels that take more new rules than this count as noise.")
    min_body: int = Field(0, ge=0, le=1, description="1: prefer any condition to a rule with none.")
    solver_conflicts: int = Field(
        100_000, ge=1, le=10**9, description="Conflicts that a search may take; a tenth for one revision."
    )
    solver_seconds: float = Field(30, gt=0, description="Seconds that a search may take, as a backstop.")
