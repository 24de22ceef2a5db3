"""One interface for asking questions of a window, and the reasoners behind it."""
