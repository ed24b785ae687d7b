"""The Burger for robot_state_publisher, which puts the robot's namespace before each frame."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from tspf_core.driving.robot_model import RobotModel
from tspf_sim.gazebo import burger
from tspf_sim.gazebo.markup import document, tag


def robot_urdf(model: RobotModel) -> str:
    robot = tag("robot", tag("link", name=burger.ROOT_FRAME), name="burger")
    for link in burger.links(model):
        robot.extend([_link(link), _joint(link)])
    return document(robot)


def _link(link: burger.Link) -> Element:
    origin = tag("origin", xyz=link.centre, rpy=link.shape_turn)
    geometry = tag("geometry", tag(link.shape.kind, **link.shape.sizes))
    paint = tag("material", tag("color", rgba=link.colour), name=f"{link.name}_paint")
    return tag(
        "link",
        tag("inertial", origin, tag("mass", value=link.mass), tag("inertia", **link.inertia)),
        tag("visual", origin, geometry, paint),
        tag("collision", origin, geometry),
        name=link.name,
    )


def _joint(link: burger.Link) -> Element:
    joint = tag(
        "joint",
        tag("parent", link=link.parent),
        tag("child", link=link.name),
        tag("origin", xyz=link.origin),
        name=link.joint,
        type="continuous" if link.is_wheel else "fixed",
    )
    if link.is_wheel:
        joint.append(tag("axis", xyz=(0, 1, 0)))
    return joint
