"""A knowledge base: its folder, its targets and its settings."""
