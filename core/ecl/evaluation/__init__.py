"""Metrics, folds and learning curves."""
