"""Benchmarks, and the generators of the synthetic data that they and the tests use."""
