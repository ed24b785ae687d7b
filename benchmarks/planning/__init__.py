"""The benchmark of offline planning; docs/algorithms.md describes it."""
