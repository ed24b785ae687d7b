"""Controllers on simulated robots, with the test in the place of the executive."""

import math
from itertools import pairwise

from tspf_controller import Controller
from tspf_core import Grid, Problem, Robot, RobotType
from tspf_core.driving import CONTROL_PERIOD, Neighbour, Release
from tspf_core.driving.robot_model import BURGER
from tspf_core.geometry import Pose
from tspf_sim.simulator import SimSettings, Simulator

ROOM = Grid.from_rows(["......"] * 6)


def distance_to_segment(pose, start, end):
    along, point = complex(*end) - complex(*start), complex(pose.x, pose.y) - complex(*start)
    share = min(max((point / along).real, 0), 1)
    return abs(point - share * along)


class Rig:
    """One robot, named `a`, that has been released a route of cells."""

    def __init__(self, cells, pose=None, grid=ROOM, kind=None, **settings):
        kind = kind or RobotType()
        self.grid = grid
        self.model = BURGER.variant(kind.speed, kind.radius)
        robot = Robot("a", cells[0], type="kind", pose=pose)
        self.sim = Simulator(Problem(grid, [robot], [], {"kind": kind}), SimSettings(**settings))
        self.controller = Controller(self.model)
        self.hears_poses = self.hears_releases = True
        self.poses, self.commands, self.reports = [], [], []
        self.send(cells)

    def send(self, cells, run=1, first=0, hold=False):
        points = tuple(self.grid.centre(cell) for cell in cells[first:])
        self.release = Release(run, first, points, self.grid.cell_size, self.grid.origin.yaw, hold)

    @property
    def pose(self):
        return self.sim.poses["a"]

    @property
    def progress(self):
        return self.controller.progress

    def tick(self):
        if self.hears_poses:
            self.controller.observe(*self.sim.sensed()["a"])
        if self.hears_releases:
            self.controller.accept(self.release, self.sim.time)
        self.commands.append(self.controller.step(self.sim.time))
        self.poses.append(self.pose)
        self.reports.append(self.progress)
        self.sim.command("a", self.commands[-1])
        self.sim.advance(CONTROL_PERIOD)

    def run(self, seconds):
        for _ in range(round(seconds / CONTROL_PERIOD)):
            self.tick()

    def run_until(self, condition, limit=120):
        self.tick()
        while not condition(self.progress):
            assert self.sim.time < limit, self.progress
            self.tick()

    def finish(self):
        self.run_until(lambda progress: progress.settled)

    def error(self, cells):
        """The farthest that the robot has truly been from the line through the cells."""
        segments = list(pairwise(map(self.grid.centre, cells)))
        return max(
            min(distance_to_segment(pose, *segment) for segment in segments) for pose in self.poses
        )

    def distance_to(self, cell):
        return math.dist(self.pose[:2], self.grid.centre(cell))


def off_centre(cell, right, up, yaw=0.0, grid=ROOM):
    x, y = grid.centre(cell)
    return Pose(x + right, y + up, yaw)


def centre_all(poses, grid=ROOM, seconds=40):
    """Let robots that start off centre find their centres. Returns the simulator and reports."""
    robots = [Robot(f"r{n}", grid.cell_at(*pose[:2]), pose=pose) for n, pose in enumerate(poses)]
    sim = Simulator(Problem(grid, robots))
    controllers = {robot.name: Controller() for robot in robots}
    while sim.time < seconds and not all(c.progress.settled for c in controllers.values()):
        sensed = sim.sensed()
        reported = {name: c.progress.pose or sensed[name][0] for name, c in controllers.items()}
        for robot in robots:
            others = tuple(
                Neighbour(pose.x, pose.y, BURGER.radius)
                for name, pose in reported.items()
                if name != robot.name
            )
            release = Release(1, 0, (grid.centre(robot.start),), grid.cell_size, neighbours=others)
            controller = controllers[robot.name]
            controller.observe(*sensed[robot.name])
            controller.accept(release, sim.time)
            sim.command(robot.name, controller.step(sim.time))
        sim.advance(CONTROL_PERIOD)
    return sim, [controller.progress for controller in controllers.values()]
