"""The controller on a rehearsed Burger. The test is the executive, the person, and AMCL."""

import math

import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState, LaserScan
from std_srvs.srv import Empty, SetBool, Trigger

from tspf_bringup.files import DEFAULT_MISSION
from tspf_bringup.testing import RunningFleet
from tspf_controller.amcl_link import SETTLING_FIXES
from tspf_core.driving import Motion, Release
from tspf_core.driving.battery import MOTORS_CUT
from tspf_core.geometry import Pose
from tspf_core.ros import interfaces, standard
from tspf_core.ros.driving import progress_from_msg, release_to_msg
from tspf_msgs.msg import FleetState

pytestmark = pytest.mark.ros

START, ELSEWHERE = Pose(0.46, 0.42, 1.4), Pose(2.31, 2.77, 0.5)
MISSION = f"""
map: {{file: {DEFAULT_MISSION.with_name("workshop.yaml")}}}
robot_types: {{burger: {{battery: {{runtime: %s, recharge: 9000}}}}}}
robots: [{{name: r1, type: burger, start: {list(START)}, charge: %s}}]
"""


class Bench:
    def __init__(self, node, start_node, env, folder):
        self.node, self.start_node, self.release = node, start_node, None
        self.mission = folder / "mission.yaml"
        self.reports, self.wait_for = [], RunningFleet([], node, env, folder).wait_for
        self._releases = interfaces.release_topic("r1").publisher(node)
        self._fleet = interfaces.FLEET.publisher(node)
        interfaces.PROGRESS.subscribe(node, self._answer)

    def start(self, simulator, controller):
        common = {"use_sim_time": True, "stamped_cmd_vel": True}
        world = {"mission": str(self.mission), "rehearsal": True, "real_time_factor": 10.0}
        self.start_node("simulator", **common, **world, **simulator)
        self.start_node("controller", "r1", **common, **controller)

    def listen(self, kind, topic):
        heard = []
        self.node.create_subscription(kind, topic, heard.append, qos_profile_sensor_data)
        return heard

    def by_hand(self, act, on=None):
        kind, fields = (Trigger, {}) if on is None else (SetBool, {"data": on})
        client = self.node.create_client(kind, f"/r1/by_hand/{act}")
        self.wait_for(client.service_is_ready)
        return self.wait_for(client.call_async(kind.Request(**fields)).result).success

    def next_report(self, condition):
        seen = len(self.reports)
        return self.wait_for(lambda: next(filter(condition, self.reports[seen:]), None))

    def _answer(self, message):
        self.reports.append(progress_from_msg(message))
        if self.release:
            self._releases.publish(release_to_msg(self.release, 0.0))
        self._fleet.publish(FleetState())


class Amcl:
    """As Nav2's, it is silent without a pose, and drops scans in a frame that is not the robot's.

    Each fix halves its error, unless it has been told that there is none.
    """

    def __init__(self, node, truth):
        self.truth, self.pose, self.given, self.fixes = truth, None, [], 0
        self.misses = 0  # poses, as those of a sender that has not discovered it
        self._is_asked = False
        self._fixes = node.create_publisher(
            PoseWithCovarianceStamped, "/r1/amcl_pose", interfaces.LATCHED
        )
        node.create_subscription(PoseWithCovarianceStamped, "/r1/initialpose", self._take_pose, 10)
        node.create_service(Empty, "/r1/request_nomotion_update", self._ask)
        node.create_subscription(LaserScan, "/r1/amcl_scan", self._see, qos_profile_sensor_data)

    def _take_pose(self, message):
        if self.misses:
            self.misses -= 1
            return
        self.pose, self.fixes = standard.pose_from_msg(message.pose.pose), 0
        self.given.append(self.pose)
        self._pull = 0.5 * bool(message.pose.covariance[0] and message.pose.covariance[35])
        self._is_asked = True

    def _ask(self, _, response):
        self._is_asked = True
        return response

    def _see(self, scan):
        if self.pose and self._is_asked and scan.header.frame_id == "r1/base_scan":
            parts = zip(self.pose, self.truth, strict=True)
            self.pose = Pose(*(own + self._pull * (true - own) for own, true in parts))
            self._is_asked, self.fixes = False, self.fixes + 1
            stamp = standard.time_from_msg(scan.header.stamp)
            self._fixes.publish(standard.initial_pose_to_msg(self.pose, stamp))


@pytest.fixture
def bench(ros_node, start_node, ros_env, tmp_path):
    return Bench(ros_node, start_node, ros_env, tmp_path)


@pytest.mark.parametrize(
    ("lidar", "frame"),
    [("LDS-01", "base_scan"), ("LDS-02", "r1/base_scan"), ("LDS-03", "base_scan")],
)
def test_a_robot_has_no_pose_until_amcl_has_found_the_true_one(bench, lidar, frame):
    amcl, scans = Amcl(bench.node, START), bench.listen(LaserScan, "/r1/scan")
    supposed = [START.x + 0.08, START.y, START.yaw + 0.1]
    bench.mission.write_text(MISSION % (9000, 1.0))
    controller = {"pose_source": "amcl", "starts_amcl": True, "start": supposed}
    bench.start({"lidar_model": lidar, "placing_error": 0.0}, controller)
    first = bench.wait_for(lambda: next((each for each in bench.reports if each.pose), None))
    assert (first.pose, first.unconfirmed) == (pytest.approx(START, abs=1e-3), True)
    assert (amcl.given[0], amcl.fixes >= SETTLING_FIXES) == (pytest.approx(supposed), True)
    assert scans[-1].header.frame_id == frame


def test_a_start_that_the_scans_contradict_is_not_believed_nor_given_to_a_new_amcl(bench):
    amcl = Amcl(bench.node, ELSEWHERE)
    bench.mission.write_text(MISSION % (9000, 1.0))
    bench.start_node("map", mission=str(bench.mission), map_topic="/map")
    bench.start({}, {"pose_source": "amcl", "starts_amcl": True, "start": list(ELSEWHERE)})
    assert bench.next_report(lambda report: "do not fit the map" in report.detail).pose is None

    amcl.truth, amcl.misses = START, 1
    given = interfaces.initial_pose_topic("r1").publisher(bench.node)
    bench.wait_for(lambda: given.get_subscription_count() == 2)
    given.publish(standard.initial_pose_to_msg(START, 0.0))
    assert not bench.next_report(lambda report: report.pose).unconfirmed

    amcl.pose, amcl.given = None, []  # it has crashed, while the robot needs a better fix
    bench.release = Release(1, 0, (START[:2],), 0.3, motion=Motion.FREE)
    assert bench.wait_for(lambda: amcl.given)[0] == pytest.approx(START, abs=0.01)


def test_cut_motors_are_named_and_switched_on_again_after_a_swap(bench):
    odometry = bench.listen(Odometry, "/r1/odom")
    batteries = bench.listen(BatteryState, "/r1/battery_state")
    bench.mission.write_text(MISSION % (60, 0.0))
    bench.start({"placing_error": 0.0}, {"pose_source": "dead_reckoning", "start": list(START)})
    assert bench.next_report(lambda report: report.state == "no_power").detail == MOTORS_CUT
    bench.wait_for(lambda: batteries and batteries[-1].voltage < 10.0)
    ahead = START.x + 0.5 * math.cos(START.yaw), START.y + 0.5 * math.sin(START.yaw)
    bench.release = Release(1, 0, (START[:2], ahead), 0.45, hold=True, motion=Motion.FREE)
    assert not bench.by_hand("swap_battery")
    assert bench.by_hand("plug_in", True)
    assert bench.by_hand("swap_battery")
    bench.next_report(lambda report: report.state == "waiting")
    assert batteries[-1].percentage == pytest.approx(83.3, abs=8)
    bench.release = Release(1, 0, (START[:2], ahead), 0.45, motion=Motion.FREE)
    bench.wait_for(lambda: odometry[-1].pose.pose.position.x > 0.3)

    assert bench.by_hand("switch_on", False)
    assert bench.by_hand("switch_on", True)
    bench.next_report(lambda report: "odometry has jumped" in report.detail)
