"""The settings that say how data is read."""

from pydantic import Field

from ecl.knowledge.settings import Settings


class StreamSettings(Settings):
    window: int = Field(500, ge=1, description="Time points, or relational examples, reasoned over at once.")
    lookback: int | None = Field(
        None, ge=0, description="Earlier time points that come with a window. Unset: read off the kb's T-n."
    )
