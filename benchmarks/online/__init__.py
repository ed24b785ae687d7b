"""Benchmarks of a running fleet: how much it gets done, and whether it ever gets stuck."""
