"""The real node. These tests take RViz's place, with the topics and QoS of its configuration."""

import json
import math
import re
import time
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
import yaml

from view_samples import ROOM, fleet_at, free_fleet_at

pytest.importorskip("tspf_msgs.msg")
from geometry_msgs.msg import Point, PointStamped, PoseStamped
from nav_msgs import msg as nav_msgs
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Header, String
from visualization_msgs.msg import Marker, MarkerArray

from tspf_core import Motion, Problem, RobotType
from tspf_core.geometry import Pose
from tspf_core.geometry.patches import as_complex, point_to_segment
from tspf_core.ros import interfaces
from tspf_core.ros.fleet import fleet_to_msg
from tspf_core.ros.standard import grid_to_msg, pose_from_msg, pose_to_msg
from tspf_view import markers

pytestmark = pytest.mark.ros

RVIZ = yaml.safe_load((Path(__file__).parents[3] / "config/tspf.rviz").read_text())
MANAGER = RVIZ["Visualization Manager"]
MESSAGE_TYPES = {
    "rviz_default_plugins/Map": nav_msgs.OccupancyGrid,
    "rviz_default_plugins/MarkerArray": MarkerArray,
}


def qos_of(topic):
    def policy(kind, key):
        return kind[topic[key].upper().replace(" ", "_")]

    return QoSProfile(
        depth=topic["Depth"],
        durability=policy(DurabilityPolicy, "Durability Policy"),
        reliability=policy(ReliabilityPolicy, "Reliability Policy"),
    )


def subscribe_as_rviz(node):
    """The latest message of each display, by its name."""
    shown = {}
    for display in MANAGER["Displays"]:
        node.create_subscription(
            MESSAGE_TYPES[display["Class"]],
            display["Topic"]["Value"],
            lambda message, name=display["Name"]: shown.update({name: message}),
            qos_of(display["Topic"]),
        )
    return shown


def point_publisher(node, name="PublishPoint", message_type=PointStamped):
    (tool,) = (tool for tool in MANAGER["Tools"] if tool["Class"].endswith(f"/{name}"))
    return node.create_publisher(message_type, tool["Topic"]["Value"], qos_of(tool["Topic"]))


def click(x, y, frame=MANAGER["Global Options"]["Fixed Frame"]):
    return PointStamped(header=Header(frame_id=frame), point=Point(x=x, y=y))


def wait_until(condition, meanwhile=lambda: None):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        meanwhile()
        time.sleep(0.05)


def in_namespace(array, namespace):
    return [marker for marker in array.markers if marker.ns == namespace]


def test_rviz_is_sent_robots_paths_and_tasks(ros_node, start_node):
    start_node("view", port=-1)
    shown = subscribe_as_rviz(ros_node)
    paths = []
    ros_node.create_subscription(nav_msgs.Path, "/r1/path", paths.append, 1)
    interfaces.GRID.publisher(ros_node).publish(grid_to_msg(ROOM))
    states = interfaces.FLEET.publisher(ros_node)
    layers = {"Floor", "Tasks", "Paths", "Robots"}
    wait_until(
        lambda: layers <= set(shown) and paths, lambda: states.publish(fleet_to_msg(fleet_at(1.0)))
    )

    for layer in layers:
        drawn = shown[layer].markers
        assert drawn[0].action == Marker.DELETEALL
        assert len({(marker.ns, marker.id) for marker in drawn}) == len(drawn)
        assert {marker.header.frame_id for marker in drawn} == {"map"}
    first, second = in_namespace(shown["Robots"], "bodies")
    (released,), (planned,) = (in_namespace(shown["Paths"], ns) for ns in ("released", "planned"))
    assert first.pose.position.x == pytest.approx(0.25)
    assert first.color == released.color == planned.color != second.color
    assert [point.x for point in released.points] == [0.15, 0.45]
    assert [point.x for point in planned.points] == [0.45, 0.75, 1.05]
    assert [pose.pose.position.x for pose in paths[0].poses] == [0.15, 0.45, 0.75, 1.05]
    (assigned,), (queued,) = (in_namespace(shown["Tasks"], ns) for ns in ("assigned", "queued"))
    assert assigned.type != queued.type
    assert assigned.color.r == first.color.r != queued.color.r


def test_free_motion_is_drawn_with_bands_headings_and_forbidden_areas_but_no_cells():
    fleet = free_fleet_at(0.0)
    (band,) = in_namespace(markers.path_markers(fleet.robots, Motion.FREE, "map"), "band")
    corners = as_complex([(point.x, point.y) for point in band.points])[:, None]
    line = as_complex(fleet.robots[0].released)
    distances = point_to_segment(corners, line[:-1], line[1:]).min(axis=1)
    assert np.median(distances) == pytest.approx(distances.max()) == pytest.approx(0.124 + 0.026)

    (arrow,) = in_namespace(markers.task_markers(fleet.tasks, ["r1"], [], "map"), "headings")
    assert np.abs(pose_from_msg(arrow.pose)) == pytest.approx([1.21, 0.52, math.pi])

    types = {"cart": RobotType(forbidden_areas=[((0.0, 0.0), (1.0, 0.5))])}
    floor = markers.floor_markers(ROOM, Motion.FREE, [], Problem(ROOM, [], [], types), "map")
    assert [marker.ns for marker in floor.markers[1:]] == ["slab", "forbidden to cart"]


def test_a_clicked_point_or_goal_becomes_a_task_unless_it_is_in_another_frame(ros_node, start_node):
    start_node("view", port=-1, click_type="A", click_duration=4)
    added = []

    def add_task(request, response):
        added.append(request.task)
        response.status.state = "queued"
        return response

    def heard():
        return {(task.at.x, task.at.y, *np.round(task.heading, 6)) for task in list(added)}

    def click_thrice():
        clicks.publish(click(9.0, 9.0, frame="odom"))
        clicks.publish(click(1.0, 0.5))
        goals.publish(PoseStamped(pose=pose_to_msg(Pose(0.31, 0.72, -2.0))))

    interfaces.ADD_TASK.serve(ros_node, add_task)
    clicks, goals = point_publisher(ros_node), point_publisher(ros_node, "SetGoal", PoseStamped)
    wait_until(lambda: len(added) > 3 and len(heard()) > 1, click_thrice)
    assert heard() == {(1.0, 0.5), (0.31, 0.72, -2.0)}
    assert {(task.type, task.duration) for task in added} == {("A", 4.0)}


class Page:
    """Makes the requests that the live page makes."""

    def __init__(self, url):
        self.host, self.token = urlsplit(url).netloc, ""
        self.token = re.search(r'"token":"(.+?)"', self.ask("/")[1])[1]

    def ask(self, route, **command):
        method, body = ("POST", json.dumps(command)) if command else ("GET", None)
        with closing(HTTPConnection(self.host)) as connection:
            connection.request(method, route, body, {"X-Tspf-Token": self.token})
            response = connection.getresponse()
            return response.status, response.read().decode()

    def update(self):
        return json.loads(self.ask("/updates")[1])

    def states(self):
        return {task["name"]: task["states"][-1][1] for task in self.update()["tasks"]}


def test_rviz_and_the_page_see_and_command_a_real_fleet(start_fleet, tmp_path):
    mission = tmp_path / "mission.yaml"
    mission.write_text(
        "version: 1\n"
        "map: {rows: ['....', '.@..']}\n"
        "robots: [{name: r1, start: [0, 0]}]\n"
        "tasks: [{name: long, at: [3, 0], duration: 1000}]\n"
    )
    fleet = start_fleet(mission, without=(), parameters={"view": {"port": 0}})
    shown, urls = subscribe_as_rviz(fleet.node), []
    clicks = point_publisher(fleet.node)
    fleet.node.create_subscription(String, "/tspf/view_url", urls.append, interfaces.LATCHED)
    fleet.wait_for(lambda: urls and len(shown) == len(MANAGER["Displays"]))
    page = Page(urls[0].data)
    fleet.wait_for(lambda: len(page.update()["scene"]["layers"]) == 2)  # the map and the grid

    fleet.wait_for(lambda: page.ask("/pause", paused=True)[0] == 200)
    fleet.wait_for(lambda: page.update()["paused"])
    assert page.ask("/cancel", name="long")[0] == 200
    assert page.ask("/cancel", name="unheard of")[0] == 400
    status, reply = page.ask("/tasks", x=0.45, y=0.15, type="", duration=0)
    assert status == 400
    assert "nearest free position" in reply
    assert page.ask("/tasks", x=0.75, y=0.45, type="", duration=1)[0] == 200
    fleet.wait_for(clicks.get_subscription_count)
    clicks.publish(click(0.75, 0.15))
    assert page.ask("/pause", paused=False)[0] == 200
    fleet.wait_for(
        lambda: sorted(page.states().values()) == ["cancelled", "done", "done", "rejected"]
    )


def test_a_pose_estimate_goes_to_the_one_robot_that_can_be_meant():
    from tspf_core import InputError
    from tspf_core.fleet.state import RobotState, RobotStatus
    from tspf_core.geometry import Pose
    from tspf_view.pose_tool import robot_meant

    a, b = (RobotStatus(name, RobotState.IDLE, pose=Pose(x, 0)) for name, x in (("a", 0), ("b", 3)))
    lost = RobotStatus("lost", RobotState.FAULT, pose=Pose(9, 9))
    assert robot_meant(Pose(2.8, 0), [a, b]) == "b"
    assert robot_meant(Pose(5, 5), [a, b, lost]) == "lost"
    for pose, robots in ((Pose(5, 5), [a, b]), (Pose(2.8, 0), [a, b, lost])):
        with pytest.raises(InputError, match="tspf robot locate NAME"):
            robot_meant(pose, robots)
