"""The fleet's services, for the API. Its server calls them from threads of its own, and waits."""

from __future__ import annotations

import threading
from typing import Any

from rclpy.node import Node

from tspf_core.errors import InputError
from tspf_core.fleet.state import Area, Mode, Service, TaskRequest, TaskState, TaskStatus
from tspf_core.geometry import Pose
from tspf_core.ros import interfaces
from tspf_core.ros.fleet import area_to_msg, status_from_msg, task_to_msg
from tspf_view.pose_tool import PoseTool

_DISCOVERY_SECONDS = 1.0
_ANSWER_SECONDS = 5.0


class FleetCommands:
    def __init__(self, node: Node, pose_tool: PoseTool) -> None:
        self._node, self._pose_tool = node, pose_tool
        self._clients = {each.name: each.client(node) for each in interfaces.EXECUTIVE_SERVICES}
        self._lock = threading.Lock()

    def add_task(self, request: TaskRequest) -> tuple[TaskStatus, bool]:
        response = self._call(interfaces.ADD_TASK, task=task_to_msg(request))
        return status_from_msg(response.status), response.known

    def add_task_and_log(self, request: TaskRequest) -> None:
        """For the node's own thread, which must not wait."""
        client, log = self._clients[interfaces.ADD_TASK.name], self._node.get_logger()

        def report(future: Any) -> None:
            status = status_from_msg(future.result().status)
            if status.state is TaskState.REJECTED:
                log.warning(f"Rejected {status.id}: {status.reason}")
            else:
                log.info(f"Added {status.id}")

        if client.service_is_ready():
            call = client.call_async(client.srv_type.Request(task=task_to_msg(request)))
            call.add_done_callback(report)
        else:
            log.error("ignored a clicked point: the executive is not running")

    def task(self, task_id: str) -> TaskStatus:
        return self._about_task(interfaces.GET_TASK, id=task_id)

    def cancel(self, task_id: str) -> TaskStatus:
        return self._about_task(interfaces.CANCEL_TASK, id=task_id)

    def confirm(self, task_id: str, stop: int | None, robot: str, failure: str) -> TaskStatus:
        number = -1 if stop is None else stop
        return self._about_task(
            interfaces.CONFIRM_WORK, id=task_id, stop=number, robot=robot, failure=failure
        )

    def set_mode(self, mode: Mode) -> None:
        self._obey(interfaces.MODES[mode])

    def set_service(self, robot: str, service: Service) -> None:
        self._obey(interfaces.SET_SERVICE, robot=robot, service=str(service))

    def locate(self, robot: str, pose: Pose) -> None:
        if not self._pose_tool.tell(robot, pose):
            raise TimeoutError(f"the controller of {robot} is not running")

    def confirm_pose(self, robot: str) -> str:
        return str(self._obey(interfaces.confirm_pose_endpoint(robot)).message)

    def close_area(self, area: Area) -> None:
        self._obey(interfaces.CLOSE_AREA, area=area_to_msg(area))

    def open_area(self, name: str) -> None:
        self._obey(interfaces.OPEN_AREA, name=name)

    def _about_task(self, endpoint: interfaces.Endpoint, **fields: Any) -> TaskStatus:
        return status_from_msg(self._obey(endpoint, **fields).status)

    def _obey(self, endpoint: interfaces.Endpoint, **fields: Any) -> Any:
        if not (response := self._call(endpoint, **fields)).success:
            raise InputError(response.message)
        return response

    def _call(self, endpoint: interfaces.Endpoint, **fields: Any) -> Any:
        with self._lock:
            if endpoint.name not in self._clients:
                self._clients[endpoint.name] = endpoint.client(self._node)
        client, answered = self._clients[endpoint.name], threading.Event()
        if not client.wait_for_service(_DISCOVERY_SECONDS):
            raise TimeoutError(f"nothing serves {endpoint.name}; is the fleet running?")
        future = client.call_async(endpoint.type.Request(**fields))
        future.add_done_callback(lambda _: answered.set())
        if not answered.wait(_ANSWER_SECONDS):
            client.remove_pending_request(future)
            raise TimeoutError("the fleet has not answered; it may still act on this")
        return future.result()
