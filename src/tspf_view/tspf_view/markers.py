"""The fleet as markers for RViz. Each array replaces the one before it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from geometry_msgs.msg import PoseStamped, Vector3
from nav_msgs.msg import Path
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from tspf_core.driving import Motion
from tspf_core.fleet.mission import Mission
from tspf_core.fleet.state import Area, RobotState, RobotStatus, TaskState, TaskStatus
from tspf_core.geometry import Point, Pose, Rectangle
from tspf_core.geometry.frames import compose
from tspf_core.maps.grid import Grid
from tspf_core.planning.problem import Problem
from tspf_core.ros.standard import header, points_to_msg, pose_to_msg
from tspf_view import colours
from tspf_view.colours import Colour, robot_colour
from tspf_view.recorder import kinks, placed_stops

_ROBOT_HEIGHT = 0.19
_TEXT_HEIGHT = 0.11
_TASK_SIZE = 0.15
_SLAB_DEPTH = 0.05  # metres below the map; any nearer, it shows through the walls
_ARC_SIDES = 12  # of the half circle that ends a band

# A marker type, a yaw, and a width as a share of the length: each looks different from above.
_TASK_SHAPES = (
    (Marker.CUBE, 0.0, 1.0),
    (Marker.CYLINDER, 0.0, 1.0),
    (Marker.CUBE, 0.7854, 1.0),
    (Marker.CUBE, 0.0, 0.5),
    (Marker.CUBE, 1.5708, 0.5),
    (Marker.CYLINDER, 0.7854, 0.5),
)
_HALOS = {
    RobotState.WAITING: colours.AMBER,
    RobotState.FAULT: colours.ALARM,
    RobotState.SILENT: colours.ALARM,
}


class _Sketch:
    """A MarkerArray in the making."""

    def __init__(self, frame: str) -> None:
        # The stamp 0 asks for the latest transform, so clocks need not agree.
        self._header = header(0.0, frame)
        self.array = MarkerArray(markers=[Marker(header=self._header, action=Marker.DELETEALL)])

    def add(
        self,
        namespace: str,
        kind: int,
        pose: Pose,
        size: tuple[float, float, float],
        colour: Colour,
        *,
        lift: float = 0.0,
        alpha: float = 1.0,
    ) -> Marker:
        red, green, blue = (part / 255 for part in colour)
        marker = Marker(
            header=self._header,
            ns=namespace,
            id=len(self.array.markers),
            type=kind,
            pose=pose_to_msg(pose),
            scale=Vector3(x=float(size[0]), y=float(size[1]), z=float(size[2])),
            color=ColorRGBA(r=red, g=green, b=blue, a=alpha),
        )
        marker.pose.position.z = lift
        self.array.markers.append(marker)
        return marker

    def text(self, at: Point, text: str, colour: Colour, lift: float) -> None:
        size = (0.0, 0.0, _TEXT_HEIGHT)
        self.add("names", Marker.TEXT_VIEW_FACING, Pose(*at), size, colour, lift=lift).text = text

    def line(
        self, namespace: str, points: Sequence[Point], width: float, colour: Colour, lift: float
    ) -> None:
        if len(points) > 1:
            size = (width, 0.0, 0.0)
            line = self.add(namespace, Marker.LINE_STRIP, Pose(0, 0), size, colour, lift=lift)
            line.points = points_to_msg(points)

    def band(self, namespace: str, points: Sequence[Point], radius: float, colour: Colour) -> None:
        """All floor within `radius` of a line. A wide LINE_STRIP would turn to face the camera."""
        corners: list[Point] = []
        for start, end in zip(points, points[1:] or points, strict=False):
            outline = _patch_outline(start, end, radius)
            for one, other in pairwise(outline[1:]):
                corners += outline[0], one, other
        if corners:
            # Pale and not transparent, since the patches overlap.
            red, green, blue = (round(0.3 * part + 0.7 * 255) for part in colour)
            kind, pale = Marker.TRIANGLE_LIST, (red, green, blue)
            band = self.add(namespace, kind, Pose(0, 0), (1.0, 1.0, 1.0), pale, lift=0.008)
            band.points = points_to_msg(corners)

    def area(self, namespace: str, area: Rectangle, alpha: float) -> None:
        (x, y), (far_x, far_y) = area
        middle = Pose((x + far_x) / 2, (y + far_y) / 2)
        size = (max(abs(far_x - x), 0.02), max(abs(far_y - y), 0.02), 0.01)
        self.add(namespace, Marker.CUBE, middle, size, colours.ALARM, lift=0.01, alpha=alpha)


def _patch_outline(start: Point, end: Point, radius: float) -> list[Point]:
    """Anticlockwise, so that its triangles face up."""
    right = math.atan2(end[1] - start[1], end[0] - start[0]) - math.pi / 2
    return [
        (x + radius * math.cos(angle), y + radius * math.sin(angle))
        for (x, y), first in ((end, right), (start, right + math.pi))
        for angle in (first + math.pi * side / _ARC_SIDES for side in range(_ARC_SIDES + 1))
    ]


def robot_markers(robots: Sequence[RobotStatus], frame: str) -> MarkerArray:
    sketch = _Sketch(frame)
    for number, robot in enumerate(robots):
        if robot.pose is None:
            continue
        pose, radius = robot.pose, robot.radius
        in_service = robot.state is not RobotState.OUT_OF_SERVICE
        colour = robot_colour(number) if in_service else colours.FADED
        body = (2 * radius, 2 * radius, _ROBOT_HEIGHT)
        sketch.add("bodies", Marker.CYLINDER, pose, body, colour, lift=_ROBOT_HEIGHT / 2)
        arrow = (radius, radius / 4, radius / 4)
        sketch.add("headings", Marker.ARROW, pose, arrow, colours.WHITE, lift=_ROBOT_HEIGHT)
        if robot.state in _HALOS:
            halo = (2.6 * radius, 2.6 * radius, 0.01)
            sketch.add("halos", Marker.CYLINDER, pose, halo, _HALOS[robot.state], lift=0.04)
        label = robot.name if robot.charge is None else f"{robot.name}:{robot.charge:.0%}"
        sketch.text((pose.x, pose.y + radius + _TEXT_HEIGHT), label, colours.INK, lift=0.3)
    return sketch.array


def path_markers(robots: Sequence[RobotStatus], motion: Motion, frame: str) -> MarkerArray:
    sketch = _Sketch(frame)
    for number, robot in enumerate(robots):
        colour = robot_colour(number)
        sketch.line("planned", [*robot.released[-1:], *robot.planned], 0.015, colour, lift=0.02)
        if motion is Motion.FREE:
            sketch.band("band", kinks(robot.released), robot.radius + robot.margin, colour)
        width = 0.03 if motion is Motion.FREE else 0.06
        sketch.line("released", robot.released, width, colour, lift=0.03)
    return sketch.array


def task_markers(
    tasks: Sequence[TaskStatus], robots: Sequence[str], types: Sequence[str], frame: str
) -> MarkerArray:
    """The shape tells the type. The namespace and the colour tell the state."""
    sketch = _Sketch(frame)
    robot_colours = {name: robot_colour(number) for number, name in enumerate(robots)}
    for task in tasks:
        kind, yaw, share = _shape_of(task.type, types)
        colour, alpha, length = _task_look(task, robot_colours.get(task.robot, colours.MUTED))
        size = (length, share * length, length / 3)
        for x, y, heading in placed_stops(task):
            pose = Pose(x, y, yaw)
            sketch.add(task.state.value, kind, pose, size, colour, lift=length / 6, alpha=alpha)
            if task.state.is_open and heading is not None:
                arrow = (1.6 * _TASK_SIZE, _TASK_SIZE / 6, _TASK_SIZE / 6)
                sketch.add("headings", Marker.ARROW, Pose(x, y, heading), arrow, colour, lift=0.03)
            if task.state.is_open:
                label = f"{task.id}:{task.type}" if task.type else task.id
                sketch.text(
                    (x, y - _TASK_SIZE - 0.03),
                    label,
                    colours.ALARM if task.late else colours.MUTED,
                    lift=0.08,
                )
    return sketch.array


def _shape_of(task_type: str, types: Sequence[str]) -> tuple[int, float, float]:
    """The types that the robots name have the first shapes. Others get one by their name."""
    if task_type in types:
        number = types.index(task_type)
    else:
        number = len(types) + sum(map(ord, task_type))
    return _TASK_SHAPES[number % len(_TASK_SHAPES)]


def _task_look(task: TaskStatus, own_colour: Colour) -> tuple[Colour, float, float]:
    """Colour, alpha and length."""
    if task.state is TaskState.WORKING:
        return own_colour, 1.0, 1.9 * _TASK_SIZE  # so that it shows under the robot
    if task.state.is_open:
        return own_colour, 1.0, _TASK_SIZE
    if task.state in (TaskState.FAILED, TaskState.REJECTED):
        return colours.ALARM, 0.8, 0.7 * _TASK_SIZE
    return colours.FADED, 0.6, 0.6 * _TASK_SIZE


def obstacle_markers(points: Sequence[Point], frame: str) -> MarkerArray:
    sketch = _Sketch(frame)
    if points:
        size, lift = (0.05, 0.05, _ROBOT_HEIGHT), _ROBOT_HEIGHT / 2
        posts = sketch.add("seen", Marker.CUBE_LIST, Pose(0, 0), size, colours.ALARM, lift=lift)
        posts.points = points_to_msg(points)
    return sketch.array


def floor_markers(
    grid: Grid, motion: Motion, closed_areas: Sequence[Area], mission: Mission | None, frame: str
) -> MarkerArray:
    """A slab for Publish Point to hit, a grid's lines, the closed areas, and the site's rules."""
    sketch = _Sketch(frame)
    width, height = grid.width * grid.cell_size, grid.height * grid.cell_size
    middle = compose(grid.origin, Pose(width / 2, height / 2))
    sketch.add("slab", Marker.CUBE, middle, (width, height, 0.01), colours.WHITE, lift=-_SLAB_DEPTH)
    if motion is Motion.GRID:
        ends: list[Point] = []
        for column in range(grid.width + 1):
            ends += (column * grid.cell_size, 0.0), (column * grid.cell_size, height)
        for level in range(grid.height + 1):
            ends += (0.0, level * grid.cell_size), (width, level * grid.cell_size)
        size = (0.005, 0.0, 0.0)
        lines = sketch.add("cells", Marker.LINE_LIST, grid.origin, size, colours.FADED, lift=0.005)
        lines.points = points_to_msg(ends)
    for area in closed_areas:
        sketch.area("closed", (area.corner, area.opposite), alpha=0.3)
    if mission:
        _add_forbidden_areas(sketch, mission.problem)
        _add_site(sketch, mission)
    return sketch.array


def _add_site(sketch: _Sketch, mission: Mission) -> None:
    problem = mission.problem
    for namespace, areas, colour in (
        ("keep-out", mission.keep_outs, colours.ALARM),
        ("speed limit", [zone[:2] for zone in problem.speed_zones], colours.AMBER),
    ):
        if areas:
            kind = Marker.TRIANGLE_LIST
            zones = sketch.add(
                namespace, kind, Pose(0, 0), (1, 1, 1), colour, lift=0.004, alpha=0.3
            )
            zones.points = points_to_msg([corner for area in areas for corner in _triangles(area)])
    if problem.lanes:
        size = (0.02, 0.0, 0.0)
        lanes = sketch.add("lanes", Marker.LINE_LIST, Pose(0, 0), size, colours.FADED, lift=0.006)
        lanes.points = points_to_msg([end for lane in problem.lanes for end in lane[:2]])
    for place, _ in problem.chargers:
        size = (0.36, 0.36, 0.01)
        sketch.add("chargers", Marker.CYLINDER, Pose(*place.point), size, colours.CHARGE, alpha=0.5)
    for name, place in mission.places.items():
        sketch.text(place.point, name, colours.MUTED, lift=0.05)


def _triangles(area: Rectangle) -> list[Point]:
    (left, right), (bottom, top) = map(sorted, zip(*area, strict=True))
    return [
        (left, bottom),
        (right, bottom),
        (right, top),
        (left, bottom),
        (right, top),
        (left, top),
    ]


def _add_forbidden_areas(sketch: _Sketch, problem: Problem) -> None:
    """A namespace for each robot type, so that RViz can hide it."""
    grid = problem.grid
    for name, kind in problem.robot_types.items():
        namespace = f"forbidden to {name}"
        for area in kind.forbidden_areas:
            sketch.area(namespace, area, alpha=0.15)
        size = (grid.cell_size, grid.cell_size, 0.01)
        for cell in sorted(kind.forbidden):
            pose = Pose(*grid.centre(cell), grid.origin.yaw)
            sketch.add(namespace, Marker.CUBE, pose, size, colours.ALARM, lift=0.01, alpha=0.15)


def path_to_msg(points: Sequence[Point], frame: str) -> Path:
    stamp = header(0.0, frame)
    poses = [PoseStamped(header=stamp, pose=pose_to_msg(Pose(*point))) for point in points]
    return Path(header=stamp, poses=poses)
