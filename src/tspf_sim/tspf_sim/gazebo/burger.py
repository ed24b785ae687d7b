"""A TurtleBot3 Burger made of plain shapes, with the sizes and masses that ROBOTIS gives.

The SDF and the URDF are both written from this table.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from tspf_core.driving.robot_model import BURGER, RobotModel
from tspf_core.driving.scan import BURGER_LIDAR

Vector = tuple[float, float, float]
Colour = tuple[float, float, float, float]

ROOT_FRAME = "base_footprint"  # on the floor, under the middle of the axle
SCAN_FRAME = "base_scan"
WHEEL_RADIUS = 0.033
LEFT_JOINT, RIGHT_JOINT = "wheel_left_joint", "wheel_right_joint"
_DARK: Colour = (0.12, 0.12, 0.12, 1.0)
_GREY: Colour = (0.45, 0.47, 0.5, 1.0)


class Shape(NamedTuple):
    kind: str
    sizes: Mapping[str, float | tuple[float, ...]]  # under the names that SDF and URDF share
    moments: Vector  # of inertia about its own axes, for each kilogram


def box(x: float, y: float, z: float) -> Shape:
    moments = ((y**2 + z**2) / 12, (x**2 + z**2) / 12, (x**2 + y**2) / 12)
    return Shape("box", {"size": (x, y, z)}, moments)


def cylinder(radius: float, length: float) -> Shape:
    across = radius**2 / 4 + length**2 / 12
    return Shape("cylinder", {"radius": radius, "length": length}, (across, across, radius**2 / 2))


def _sphere(radius: float) -> Shape:
    moment = 0.4 * radius**2
    return Shape("sphere", {"radius": radius}, (moment, moment, moment))


class Link(NamedTuple):
    name: str
    parent: str
    joint: str
    origin: Vector  # in the parent's frame
    shape: Shape
    mass: float
    centre: Vector = (0.0, 0.0, 0.0)  # of the shape, in the link's frame
    friction: float = 1.0
    colour: Colour = _DARK

    @property
    def is_wheel(self) -> bool:
        return self.joint in (LEFT_JOINT, RIGHT_JOINT)

    @property
    def felt_shape(self) -> Shape:
        """A cylinder would stand on its inner edge, and so turn the robot 13% too fast."""
        return _sphere(WHEEL_RADIUS) if self.is_wheel else self.shape

    @property
    def shape_turn(self) -> Vector:
        """Roll, pitch and yaw. A cylinder stands upright unless turned."""
        return (math.pi / 2 if self.is_wheel else 0.0, 0.0, 0.0)

    @property
    def inertia(self) -> dict[str, float]:
        ixx, iyy, izz = (self.mass * moment for moment in self.shape.moments)
        return {"ixx": ixx, "ixy": 0, "ixz": 0, "iyy": iyy, "iyz": 0, "izz": izz}


def links(model: RobotModel) -> list[Link]:
    """The body comes first. A robot type of another radius has it scaled."""
    scale = model.radius / BURGER.radius
    behind, lift = -0.032 * scale, 0.010
    axle, half_track = WHEEL_RADIUS - lift, model.wheel_separation / 2
    body = box(0.140 * scale, 0.140 * scale, 0.143)
    wheel, lidar, caster = cylinder(WHEEL_RADIUS, 0.018), cylinder(0.04, 0.03), _sphere(0.005)
    return [
        Link(
            "base_link",
            ROOT_FRAME,
            "base_joint",
            (0, 0, lift),
            body,
            mass=0.826,
            centre=(behind, 0, 0.070),
            colour=_GREY,
        ),
        Link("wheel_left_link", "base_link", LEFT_JOINT, (0, half_track, axle), wheel, 0.0285),
        Link("wheel_right_link", "base_link", RIGHT_JOINT, (0, -half_track, axle), wheel, 0.0285),
        Link(SCAN_FRAME, "base_link", "scan_joint", (BURGER_LIDAR.x, 0, 0.166), lidar, 0.114),
        Link(
            "caster_back_link",
            "base_link",
            "caster_back_joint",
            (-0.081 * scale, 0, 0.005 - lift),
            caster,
            mass=0.005,
            friction=0.0,  # a ball that slides is as good as one that rolls
        ),
    ]
