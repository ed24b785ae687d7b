import pytest

from tspf_bringup.files import DEFAULT_MISSION
from tspf_bringup.map_sources import MapSource
from tspf_bringup.parameters import nav2_parameters
from tspf_bringup.stack import Options, base_station, on_robot, simulation
from tspf_controller import guard
from tspf_core import InputError

ON_HARDWARE = {"pose_source": "dead_reckoning", "stamped_cmd_vel": True}


def by_name(processes):
    named = {process.name: process for process in processes}
    assert len(named) == len(processes)
    return named


def base(source):
    return by_name(base_station(DEFAULT_MISSION, source, journal="", rviz=True, params=None))


def params_file(folder, text):
    (folder / "params.yaml").write_text(text)
    return folder / "params.yaml"


@pytest.mark.parametrize("simulator", ["kinematic", "gazebo"])
def test_every_simulated_node_takes_the_simulated_clock(tmp_path, simulator):
    processes = simulation(Options(tmp_path, simulator=simulator, rviz=True))
    assert all(one.parameters["use_sim_time"] for one in processes)


def test_gazebo_has_one_bridge_and_a_guard_for_each_robot(tmp_path):
    processes = by_name(simulation(Options(tmp_path, simulator="gazebo", headless=True)))
    assert processes["gz"].arguments == ["sim", "-r", "-s", str(tmp_path / "world.sdf")]
    assert sum(one.package == "ros_gz_bridge" for one in processes.values()) == 1
    assert {f"r{number}/guard" for number in range(1, 5)} <= processes.keys()
    assert processes["r2/robot_state_publisher"].parameters["frame_prefix"] == "r2/"
    assert "simulator" not in processes


def test_the_most_particular_section_of_the_users_file_wins(tmp_path):
    params = params_file(
        tmp_path,
        """
        /r2/controller: {ros__parameters: {pose_timeout: 0.7}}
        /**/controller: {ros__parameters: {pose_timeout: 0.6, speed: 0.1}}
        /**: {ros__parameters: {map_frame: world}}
        planner: {ros__parameters: {gamma: 2.0}}
        """,
    )
    processes = by_name(simulation(Options(tmp_path, params=params)))
    assert processes["r1/controller"].parameters["pose_timeout"] == 0.6
    assert processes["r2/controller"].parameters["pose_timeout"] == 0.7
    assert processes["r2/controller"].parameters["speed"] == 0.1
    assert processes["planner"].parameters["gamma"] == 2.0
    assert {one.parameters["map_frame"] for one in processes.values()} == {"world"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("planner: {gamma: 2}", "ros__parameters"),
        ("[1, 2]", "ros__parameters"),
        ("planner: {ros__parameters: {gamma: }}", "gamma"),
        ("planner: {ros__parameters: [", "params.yaml"),
        ("planer: {ros__parameters: {gamma: 2}}", "planner"),
        ("planner: {ros__parameters: {gama: 2}}", "gamma"),
    ],
)
def test_a_bad_parameter_file_is_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        simulation(Options(tmp_path, params=params_file(tmp_path, text)))


def motions(processes):
    return {one.name: one.parameters["motion"] for one in processes if "motion" in one.parameters}


@pytest.mark.parametrize(
    ("arguments", "text", "motion", "algorithm"),
    [
        ({}, "{}", "free", "auto"),
        ({"motion": "grid"}, "{}", "grid", "auto"),
        ({"algorithm": "cbs-ts-d"}, "{}", "grid", "cbs-ts-d"),
        ({}, "planner: {ros__parameters: {algorithm: cbs-ts-d}}", "grid", "cbs-ts-d"),
        ({"motion": "free"}, "planner: {ros__parameters: {motion: grid}}", "grid", "auto"),
    ],
)
def test_every_node_is_told_the_one_motion(tmp_path, arguments, text, motion, algorithm):
    params = params_file(tmp_path, text)
    simulated = simulation(Options(tmp_path, params=params, **arguments))
    real = base_station(DEFAULT_MISSION, MapSource(), "", False, params, **arguments)
    assert motions(real) == dict.fromkeys(["map", "executive", "planner", "view"], motion)
    assert motions(simulated) == motions(real) | {"simulator": motion}
    planner = by_name(real)["planner"].parameters
    assert (planner["algorithm"], "cell_size" in planner) == (algorithm, motion == "grid")


@pytest.mark.parametrize(
    ("arguments", "text", "cause"),
    [
        ({"motion": "flying"}, "{}", "motion must be grid or free"),
        ({"algorithm": "cbs-tsd"}, "{}", "cbs-ts-d"),
        ({"algorithm": "cbs-ta"}, "{}", "cbs-ta"),
        ({"motion": "free"}, "planner: {ros__parameters: {algorithm: cbs-ts-d}}", "on a grid"),
        ({}, "executive: {ros__parameters: {motion: grid}}", "'grid' for executive"),
    ],
)
def test_a_motion_or_algorithm_that_cannot_be_driven_is_refused(tmp_path, arguments, text, cause):
    with pytest.raises(InputError, match=cause):
        simulation(Options(tmp_path, params=params_file(tmp_path, text), **arguments))


def test_no_cell_size_refuses_a_large_robot_in_free_motion(tmp_path):
    mission = tmp_path / "cart.yaml"
    mission.write_text(
        f"map: {{file: {DEFAULT_MISSION.with_name('workshop.yaml')}, cell_size: 0.3}}\n"
        "robot_types: {cart: {radius: 0.3}}\n"
        "robots: [{name: c, type: cart, start: [2.0, 0.6]}]"
    )
    with pytest.raises(InputError, match="does not fit a cell"):
        simulation(Options(tmp_path, mission))
    processes = simulation(Options(tmp_path, mission, motion="free", simulator="gazebo"))
    assert motions(processes)["referee"] == "free"
    assert on_robot("c", mission, ON_HARDWARE, None, "free")[1].parameters["radius"] == 0.3


def test_a_robot_takes_its_start_from_the_mission():
    processes = by_name(on_robot("r3", DEFAULT_MISSION, ON_HARDWARE, None))
    assert processes.keys() == {"r3/guard", "r3/controller"}
    assert processes["r3/controller"].parameters["start"] == pytest.approx([3.14, 0.47, 2.9])


def test_the_guard_always_speaks_the_controllers_type(tmp_path):
    params = params_file(tmp_path, "/**/controller: {ros__parameters: {stamped_cmd_vel: false}}")
    processes = on_robot("r1", DEFAULT_MISSION, ON_HARDWARE, params)
    assert [one.parameters["stamped_cmd_vel"] for one in processes] == [False, False]


def test_a_robot_that_cannot_know_where_it_is_does_not_start():
    with pytest.raises(InputError, match="no robot r9; it has r1, r2, r3, r4"):
        on_robot("r9", DEFAULT_MISSION, ON_HARDWARE, None)
    with pytest.raises(InputError, match="add mission:=FILE"):
        on_robot("r1", None, ON_HARDWARE, None)


def test_with_octomap_everyone_takes_the_projected_map_without_the_floor(tmp_path):
    (tmp_path / "lab.bt").touch()
    processes = base(MapSource("octomap", octomap_file=tmp_path / "lab.bt"))
    server = processes["octomap_server"].parameters
    assert server["octomap_path"] == str(tmp_path / "lab.bt")
    assert server["resolution"] < server["occupancy_min_z"] < server["occupancy_max_z"]
    assert processes["planner"].parameters["map_topic"] == "/projected_map"
    assert processes["executive"].parameters["map_topic"] == "/projected_map"
    assert processes["view"].parameters["map_topic"] == "/projected_map"
    assert processes["rviz2"].remappings["/map"] == "/projected_map"
    assert "map" not in processes


def test_a_missing_octomap_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"no file .*lab\.bt"):
        base(MapSource("octomap", octomap_file=tmp_path / "lab.bt"))


def test_map_server_serves_the_missions_map_and_is_activated():
    processes = base(MapSource("map_server"))
    served = processes["map_server"].parameters["yaml_filename"]
    assert served == str(DEFAULT_MISSION.with_name("workshop.yaml"))
    assert processes["map_lifecycle_manager"].parameters["node_names"] == ["map_server"]


def test_simulated_robots_that_stall_are_slowed_to_what_their_margin_allows(tmp_path):
    mission = mission_with(tmp_path, "robot_types: {b: {speed: 1.2}}")
    for delay, speed in ((0.0, 1.2), (0.1, 0.77)):
        processes = by_name(simulation(Options(tmp_path, mission, delay=delay)))
        assert processes["r1/controller"].parameters["speed"] == speed


def mission_with(folder, text):
    floor = DEFAULT_MISSION.with_name("workshop.yaml")
    robots = "robots: [{name: r1, type: b, start: [2.0, 0.6, 1.0]}]"
    (folder / "mission.yaml").write_text(f"map: {{file: {floor}}}\n{robots}\n{text}")
    return folder / "mission.yaml"


def test_gazebo_is_kept_to_real_time_and_to_its_own_domain(tmp_path, monkeypatch):
    def launched(domain):
        monkeypatch.setenv("ROS_DOMAIN_ID", domain)
        return by_name(simulation(Options(tmp_path, simulator="gazebo", speed=10)))

    one, other = launched("1"), launched("2")
    assert "<real_time_factor>1</" in (tmp_path / "world.sdf").read_text()
    assert one["gz"].environment == one["parameter_bridge"].environment != other["gz"].environment
    assert one["parameter_bridge"].endless


def test_a_type_that_names_amcl_gets_one_with_its_frames_and_first_pose(tmp_path):
    mission = mission_with(tmp_path, "robot_types: {b: {pose_source: amcl}}")
    processes = by_name(on_robot("r1", mission, {"stamped_cmd_vel": True}, None, nav2=True))
    amcl, nav2, controller = (
        processes[f"r1/{name}"].parameters for name in ("amcl", "controller_server", "controller")
    )
    assert (controller["start"], controller["starts_amcl"]) == ([2.0, 0.6, 1.0], True)
    assert (amcl["map_topic"], amcl["scan_topic"]) == ("amcl_map", "amcl_scan")
    assert "set_initial_pose" not in amcl
    assert amcl["odom_frame_id"] == nav2["global_frame"] == "r1/odom"
    assert amcl["base_frame_id"] == nav2["robot_base_frame"] == "r1/base_footprint"
    assert nav2["enable_stamped_cmd_vel"] is processes["r1/guard"].parameters["stamped_cmd_vel"]
    chosen = [controller[name] for name in ("pose_source", "lidar", "driver")]
    assert chosen == ["amcl", "required", "nav2"]
    managed = processes["r1/lifecycle_manager"].parameters["node_names"]
    assert (managed, amcl["autostart_node"]) == (["controller_server"], True)


def test_amcl_is_not_started_under_a_margin_that_it_cannot_keep(tmp_path):
    mission = mission_with(tmp_path, "robot_types: {b: {}}")
    with pytest.raises(InputError, match="`pose_source: amcl`"):
        on_robot("r1", mission, {"stamped_cmd_vel": True}, None, amcl=True)
    own_amcl = {"pose_source": "amcl", "stamped_cmd_vel": True}
    assert len(on_robot("r1", mission, own_amcl, None)) == 2


def test_a_smoother_repeats_no_command_for_longer_than_the_guard_waits():
    assert nav2_parameters("velocity_smoother")["velocity_timeout"] <= guard.TIMEOUT


def test_only_a_live_map_gets_a_threshold():
    thresholds = [
        base(MapSource(kind))["executive"].parameters["free_threshold"]
        for kind in ("mission", "map_server", "external")
    ]
    assert thresholds == [0, 0, 25]
