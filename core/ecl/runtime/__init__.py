"""From windows to a theory: a model for each head, level by level."""
