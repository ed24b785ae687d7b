"""The planner: when to ask it, what to ask, and what its answer means."""
