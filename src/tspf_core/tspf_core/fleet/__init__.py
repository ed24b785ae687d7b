"""A running fleet: its mission, its state, and what passes between executive and planner."""
