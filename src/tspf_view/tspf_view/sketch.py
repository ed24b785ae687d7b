"""Shapes, lines and text as RViz's markers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from tspf_core.geometry import Point, Pose, Rectangle
from tspf_core.ros.standard import header, points_to_msg, pose_to_msg
from tspf_view import colours
from tspf_view.colours import Colour

TEXT_HEIGHT = 0.11

_ARC_SIDES = 12  # of the half circle that ends a band


class Sketch:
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
        size = (0.0, 0.0, TEXT_HEIGHT)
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

    def zones(self, namespace: str, areas: Sequence[Rectangle], colour: Colour) -> None:
        """In one marker, since a mask may have thousands."""
        if areas:
            kind, size = Marker.TRIANGLE_LIST, (1.0, 1.0, 1.0)
            zones = self.add(namespace, kind, Pose(0, 0), size, colour, lift=0.004, alpha=0.3)
            zones.points = points_to_msg([corner for area in areas for corner in _triangles(area)])


def _triangles(area: Rectangle) -> list[Point]:
    (left, right), (bottom, top) = map(sorted, zip(*area, strict=True))
    low, high = (left, bottom), (right, top)
    return [low, (right, bottom), high, low, high, (left, top)]


def _patch_outline(start: Point, end: Point, radius: float) -> list[Point]:
    """Anticlockwise, so that its triangles face up."""
    right = math.atan2(end[1] - start[1], end[0] - start[0]) - math.pi / 2
    return [
        (x + radius * math.cos(angle), y + radius * math.sin(angle))
        for (x, y), first in ((end, right), (start, right + math.pi))
        for angle in (first + math.pi * side / _ARC_SIDES for side in range(_ARC_SIDES + 1))
    ]
