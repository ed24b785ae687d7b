"""The planner's ROS node: maps in and the planning grid out, requests in and answers out."""

from __future__ import annotations

from rclpy.node import Node

from tspf_core import OccupancyMap
from tspf_core.driving.robot_model import BURGER
from tspf_core.fleet.replanning import PlanAnswer
from tspf_core.maps.grid import DEFAULT_CELL_SIZE
from tspf_core.ros import interfaces, standard
from tspf_core.ros.maps import subscribe_to_map
from tspf_core.ros.replanning import answer_to_msg, request_from_msg
from tspf_core.ros.running import parameter, run_node, seconds_now
from tspf_msgs import msg
from tspf_planner.online import OnlinePlanner, OnlineSettings
from tspf_planner.online.live_map import LiveMap
from tspf_planner.online.worker import PlanningWorker

_MAP_PATIENCE = 10.0  # seconds between reminders that there is no map


class PlannerNode(Node):
    def __init__(self) -> None:
        super().__init__("planner")
        self._frame = parameter(self, "map_frame", standard.MAP_FRAME, "frame of the map")
        self._map = LiveMap(
            parameter(self, "cell_size", DEFAULT_CELL_SIZE, "side of a planning cell in metres"),
            parameter(self, "grid_offset", [0.0, 0.0], "x and y of any corner of a cell"),
            parameter(self, "robot_radius", BURGER.radius, "swept radius of the largest robot"),
        )
        self._worker = PlanningWorker(OnlinePlanner(self._settings()), self._publish_answer)
        self._grids = interfaces.GRID.publisher(self)
        self._answers = interfaces.PLAN_ANSWER.publisher(self)
        interfaces.PLAN_REQUEST.subscribe(self, self._on_request)

        topic = parameter(self, "map_topic", "map", "an OccupancyGrid, latched or not")
        subscribe_to_map(self, topic, self._frame, self._on_map)
        self._reminder = self.create_timer(
            _MAP_PATIENCE, lambda: self.get_logger().warning(f"no map on {topic} yet")
        )

    def destroy_node(self) -> None:
        self._worker.close()
        super().destroy_node()

    def _settings(self) -> OnlineSettings:
        usual = OnlineSettings()
        return OnlineSettings(
            parameter(self, "method", str(usual.method), "tsotan, greedy or complete"),
            parameter(self, "gamma", usual.gamma, "reassign above this multiple of the bound"),
            parameter(self, "window", usual.window, "steps of traffic that one plan resolves"),
            parameter(self, "time_limit", usual.time_limit, "seconds that one search may take"),
        )

    def _on_map(self, occupancy: OccupancyMap) -> None:
        grid = self._map.update(occupancy)
        self._reminder.cancel()
        if grid is not None:
            self.get_logger().info(
                f"planning grid: {grid.width} x {grid.height} cells, {grid.free.sum()} free",
                throttle_duration_sec=10,
            )
            self._grids.publish(standard.grid_to_msg(grid, seconds_now(self), self._frame))

    def _on_request(self, message: msg.PlanRequest) -> None:
        try:
            self._worker.submit(request_from_msg(message))
        except ValueError as error:
            self._publish_answer(PlanAnswer(message.number, None, reason=f"bad request: {error}"))

    def _publish_answer(self, answer: PlanAnswer) -> None:
        if answer.plan is None:
            self.get_logger().warning(f"no plan: {answer.reason}", throttle_duration_sec=10)
        self._answers.publish(answer_to_msg(answer))


def main() -> None:
    run_node(PlannerNode)


if __name__ == "__main__":
    main()
