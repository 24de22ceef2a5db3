"""What a plugin that must account for every label may import, beside `ecl.plugin`."""

from ecl.evidence.history import History
from ecl.evidence.thresholds import roundest
from ecl.knowledge.base import encoding

__all__ = ["History", "encoding", "roundest"]
