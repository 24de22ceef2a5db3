"""The SWI-Prolog reasoner, and the translations that let one background serve both reasoners."""
