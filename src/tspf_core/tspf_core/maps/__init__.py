"""The ground: maps at their own resolution, grids, and where a position lies on them."""
