"""The test's own node in the place of the executive, for one robot named r1."""

import json
import time

from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data

from tspf_core.driving import Release
from tspf_core.ros import interfaces
from tspf_core.ros.driving import progress_from_msg, release_to_msg
from tspf_core.ros.standard import pose_from_msg
from tspf_msgs.msg import FleetState


def wait_for(condition, timeout=60):
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, "the time is up"
        time.sleep(0.02)
    return value


class Executive:
    """Answers each report with its release."""

    def __init__(self, node):
        self.release = None
        self.reports, self.poses = [], []
        self._releases = interfaces.release_topic("r1").publisher(node)
        self._fleet = interfaces.FLEET.publisher(node)
        interfaces.PROGRESS.subscribe(node, self._answer)
        node.create_subscription(
            Odometry, "/r1/ground_truth", self._note_pose, qos_profile_sensor_data
        )

    def send(self, waypoints, cell_size=0.3, **fields):
        self.release = Release(1, 0, tuple(waypoints), cell_size, **fields)

    def wait_for_report(self, condition):
        seen = len(self.reports)
        try:
            return wait_for(lambda: next(filter(condition, self.reports[seen:]), None))
        except AssertionError:
            raise AssertionError(f"the last report was {self.reports[-1:]}") from None

    def wait_until_at_rest(self):
        """For a simulator without noise."""
        seen = len(self.poses)
        wait_for(lambda: len(self.poses) > seen + 3 and len(set(self.poses[-3:])) == 1)

    def _answer(self, message):
        self.reports.append(progress_from_msg(message))
        if self.release:
            self._releases.publish(release_to_msg(self.release, 0.0))
        self._fleet.publish(FleetState())

    def _note_pose(self, message):
        self.poses.append(pose_from_msg(message.pose.pose))


def start_simulator(start_node, folder, cell_size=0.3, **parameters):
    """A hall of 40 by 2 cells, with r1 in its lower left corner."""
    mission = folder / "hall.json"
    hall = {"rows": ["." * 40] * 2, "cell_size": cell_size}
    robots = [{"name": "r1", "start": [0, 1]}]
    mission.write_text(json.dumps({"version": 1, "map": hall, "robots": robots}))
    settings = {"real_time_factor": 8.0, "pose_noise": 0.0, **parameters}
    return start_node("simulator", mission=str(mission), use_sim_time=True, **settings)
