"""Each test spoils a healthy fleet of one real robot in one way."""

from dataclasses import replace

import pytest

from tspf_bringup.doctor.checks import checks_for
from tspf_bringup.doctor.observation import SCAN_TYPE, End, Observation
from tspf_core import Grid, Motion
from tspf_core.driving import DriveState, Progress
from tspf_core.fleet.state import FleetState, Mode, RobotState, RobotStatus
from tspf_core.geometry import Pose

MAP, TWIST = "nav_msgs/msg/OccupancyGrid", "geometry_msgs/msg/Twist"
ROBOT = RobotStatus("r1", RobotState.IDLE, radius=0.124, pose=Pose(0.15, 0.15))
HEALTHY = Observation(
    nodes=["/executive", "/planner", "/r1/controller", "/r1/guard", "/r1/base", "/map_server"],
    ends=[
        End("/map", "/map_server", MAP, publishes=True, latched=False),
        End("/map", "/planner", MAP, publishes=False, latched=True),
        End("/map", "/planner", MAP, publishes=False, latched=False),
        End("/r1/cmd_vel", "/r1/controller", TWIST, publishes=True),
        End("/r1/cmd_vel", "/r1/guard", TWIST, publishes=False),
        End("/r1/cmd_vel", "/r1/base", TWIST, publishes=False),
    ],
    parameters={
        "/planner": {"map_topic": "map", "cell_size": 0.3, "use_sim_time": False},
        "/executive": {"map_frame": "map", "use_sim_time": False},
        "/r1/controller": {"map_frame": "map", "radius": 0.124, "use_sim_time": False},
    },
    fleet=FleetState(0.0, Mode.RUNNING, [ROBOT], []),
    grid=Grid.from_rows([".@"]),
    progress={"r1": Progress(1, 0, DriveState.WAITING)},
    lags={"/executive": 3.0, "/r1/controller": 3.1},
)


def findings(seen):
    return [
        f"{subject}: {text}"
        for subject, check in checks_for(seen.motion).items()
        for text in check(seen)
    ]


def without(node):
    nodes = [name for name in HEALTHY.nodes if name != node]
    return replace(HEALTHY, nodes=nodes, ends=[end for end in HEALTHY.ends if end.node != node])


def with_ends(node, **changes):
    ends = [end._replace(**changes) if end.node == node else end for end in HEALTHY.ends]
    return replace(HEALTHY, ends=ends)


def with_parameters(*nodes, **values):
    changed = {node: HEALTHY.parameters[node] | values for node in nodes}
    return replace(HEALTHY, parameters=HEALTHY.parameters | changed)


SIMULATED = with_parameters(*HEALTHY.parameters, use_sim_time=True)
TWO_CLOCKS = [End("/clock", node, "rosgraph_msgs/msg/Clock", True) for node in ("/a", "/b")]
NO_POSE = Progress(1, 0, DriveState.NO_POSE, detail="expecting Odometry on /r1/odom")


def free(margin=0.026, planner="free", **changes):
    """The robot is too large for the planner's cells, which free motion does not use."""
    robot = replace(ROBOT, radius=0.3, margin=margin)
    parameters = {
        "/planner": {"motion": planner, "map_topic": "unused", "cell_size": 0.3},
        "/executive": {"motion": "free", "map_topic": "map"},
    }
    fleet = FleetState(0.0, Mode.RUNNING, [robot], [], motion=Motion.FREE)
    return replace(HEALTHY, parameters=parameters, fleet=fleet, **changes)


def with_amcl(frame, topic="/r1/scan", progress=NO_POSE, lidar="/r1/lidar"):
    ends = [
        End("/r1/scan", lidar, SCAN_TYPE, publishes=lidar == "/r1/lidar"),
        End("/r1/scan", "/r1/controller", SCAN_TYPE, publishes=False),
        End(topic, "/r1/amcl", SCAN_TYPE, publishes=False),
    ]
    return replace(
        HEALTHY,
        nodes=[*HEALTHY.nodes, "/r1/amcl"],
        ends=HEALTHY.ends + ends,
        parameters=HEALTHY.parameters | {"/r1/amcl": {"base_frame_id": "r1/base_footprint"}},
        progress={"r1": progress},
        scan_frames={topic: frame},
        fixed_frames=frozenset(["r1/base_footprint", "r1/base_link", "r1/base_scan"]),
    )


@pytest.mark.parametrize(
    ("seen", "advice"),
    [
        (with_amcl("base_scan"), "set its scan_topic to amcl_scan"),
        (with_amcl("r2/base_scan", "/r1/amcl_scan"), "its name as namespace"),
        (with_amcl("r1/laser", "/r1/amcl_scan"), "publish that frame on /tf_static"),
        (with_amcl("r1/base_scan", lidar="/rviz"), "nobody publishes /r1/scan"),
        (with_amcl("r1/base_scan", "/r1/amcl_scan"), None),
        (with_amcl("base_scan", progress=Progress(1, 0, DriveState.WAITING, ROBOT.pose)), None),
    ],
)
def test_scans_that_amcl_would_drop_are_found_with_their_fix(seen, advice):
    found = [text for text in findings(seen) if text.startswith("lidar")]
    assert [advice in text for text in found] == [True] * bool(advice)


def test_a_battery_that_the_mission_leaves_out_is_found():
    battery = End("/r1/battery_state", "/r1/base", "sensor_msgs/msg/BatteryState", publishes=True)
    seen = replace(HEALTHY, ends=[*HEALTHY.ends, battery])
    [finding] = findings(seen)
    assert "runtime: 9000" in finding
    known = replace(HEALTHY.fleet, robots=[replace(ROBOT, charge=0.5)])
    assert findings(replace(seen, fleet=known)) == []


def test_a_healthy_fleet_has_no_findings():
    assert findings(HEALTHY) == findings(free()) == []
    assert findings(free(grid=None)) == []  # its map was sent once, before the doctor came


@pytest.mark.parametrize(
    ("seen", "subject", "advice"),
    [
        (without("/planner"), "nodes", "start base.launch.py"),
        (without("/r1/controller"), "nodes", "robot.launch.py robot:=r1"),
        (without("/r1/guard"), "nodes", "no guard"),
        (without("/r1/base"), "nodes", "namespace:=r1"),
        (replace(HEALTHY, nodes=[*HEALTHY.nodes, "/executive"]), "nodes", "2 nodes are named"),
        (replace(HEALTHY, grid=None), "map", "activate map_server"),
        (
            replace(with_ends("/map_server", topic="/projected_map"), grid=None),
            "map",
            "set map_topic to /projected_map",
        ),
        (replace(HEALTHY, grid=Grid.from_rows(["@."])), "map", "occupancy_min_z"),
        (with_parameters("/executive", map_frame="world"), "map", "world for /executive"),
        (replace(HEALTHY, progress={"r1": NO_POSE}), "poses", "/r1/odom"),
        (replace(HEALTHY, progress={}), "poses", "says nothing"),
        (with_ends("/r1/base", type=f"{TWIST}Stamped"), "types", "stamped_cmd_vel to true"),
        (with_ends("/map_server", reliable=False), "QoS", "asks for reliable"),
        (with_parameters("/planner", use_sim_time=True), "clocks", "True for /planner"),
        (SIMULATED, "clocks", "nobody publishes /clock"),
        (replace(SIMULATED, ends=HEALTHY.ends + TWO_CLOCKS), "clocks", "bridge it once"),
        (
            replace(HEALTHY, lags={"/executive": 0.0, "/r1/controller": 2.0}),
            "clocks",
            "/r1/controller is 2.00 s behind",
        ),
        (with_parameters("/planner", cell_size=0.25), "cell size", "cell_size to 0.3"),
        (with_parameters("/r1/controller", radius=0.2), "cell size", "the same mission"),
        (free(margin=0.005), "margin", "a margin of 0.02"),
        (free(planner="grid"), "nodes", "motion is grid for /planner"),
        (free(grid=None, ends=with_ends("/map_server", latched=True).ends), "map", "/executive"),
        (
            free(grid=None, ends=without("/map_server").ends),
            "map",
            "nobody publishes a map on /map",
        ),
        (free(grid=Grid.from_rows(["@."])), "map", "occupancy_min_z"),
    ],
)
def test_a_fault_is_found_with_its_fix(seen, subject, advice):
    found = findings(seen)
    assert all(text.startswith(subject) for text in found)
    assert any(advice in text for text in found), found
