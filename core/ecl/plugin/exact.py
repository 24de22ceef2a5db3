"""What a plugin that must account for every label may import, beside `ecl.plugin`."""

from ecl.coverage.history import History
from ecl.coverage.thresholds import roundest
from ecl.kb.knowledge_base import encoding

__all__ = ["History", "encoding", "roundest"]
