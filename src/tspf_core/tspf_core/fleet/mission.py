"""A problem that is to be driven, with the map that its grid was made from."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path

from tspf_core.driving import cell_margin
from tspf_core.errors import InputError
from tspf_core.fleet.names import check_ros_names
from tspf_core.maps.grid import Cell, Grid
from tspf_core.maps.occupancy import OccupancyMap, roomy_cell_size
from tspf_core.planning.problem import Problem, Traffic


@dataclass(frozen=True)
class Mission:
    problem: Problem
    floor: OccupancyMap | None = None  # the map at its own resolution, if it is finer than the grid
    rejected: Mapping[str, str] = field(default_factory=dict)  # tasks left out, and why
    map_file: Path | None = None

    @property
    def offset(self) -> tuple[float, float]:
        """With this offset, `occupancy` coarsens to the problem's grid."""
        return self.problem.grid.origin.x, self.problem.grid.origin.y

    @property
    def walls(self) -> Grid:
        """The finest grid there is."""
        return self.problem.grid if self.floor is None else self.floor.as_grid()

    @property
    def occupancy(self) -> OccupancyMap:
        """The map to publish."""
        return self.floor or OccupancyMap.from_grid(self.problem.grid)


def drivable(problem: Problem) -> Problem:
    """Real robots cannot rotate in a ring: each waits for the next to have left."""
    if problem.traffic == Traffic.CLASSIC:
        return replace(problem, traffic=Traffic.NO_ROTATION)
    return problem


def check_fleet(problem: Problem) -> None:
    """What driving asks of the robots beyond what planning does."""
    check_ros_names(robot.name for robot in problem.robots)
    size, largest = problem.grid.cell_size, problem.largest_radius
    if cell_margin(size, largest) + largest > size / 2 + 1e-9:
        logging.getLogger("tspf").warning(
            "cells of %g m leave the robots less room than they can steer in, so they may touch; "
            "use a cell_size of %g",
            size,
            roomy_cell_size(largest),
        )
    placed: dict[Cell, tuple[str, tuple[float, float], float]] = {}
    for number, robot in enumerate(problem.robots):
        point = robot.pose[:2] if robot.pose else problem.grid.centre(robot.start)
        radius, place = problem.type_of(robot).radius, ("robots", number, "start")
        if problem.grid.cell_at(*point) != robot.start:
            raise InputError(f"robot {robot.name}: its pose is not in its start cell", place)
        column, row = robot.start
        for cell in product((column - 1, column, column + 1), (row - 1, row, row + 1)):
            if cell not in placed:
                continue
            other, other_point, other_radius = placed[cell]
            if (distance := math.dist(point, other_point)) < radius + other_radius - 1e-9:
                raise InputError(
                    f"robot {robot.name} starts {distance:.3f} m from {other}, so they would "
                    f"touch; put them at least {radius + other_radius:g} m apart",
                    place,
                )
        placed[robot.start] = robot.name, point, radius
