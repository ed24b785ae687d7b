"""Takes commands off the network and sends their answers, in a thread of its own.

ROS drops the oldest of the requests that wait too long, and rclpy hands over one a turn, behind
whatever else the node has to do. Here they are kept in the order in which they came.
"""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

from tspf_core.fleet.state import Mode
from tspf_core.fleet.stop_socket import StopSocket
from tspf_core.ros import interfaces
from tspf_core.ros.running import waiting_messages
from tspf_executive.mode_requests import ModeRequest, ModeRequests

_PERIOD = 0.01  # seconds
_BACKLOG = 20_000  # calls, tasks or answers; past it, they are left to ROS
# A client of the default QoS keeps ten answers, and those for other clients count too.
_ANSWERS_A_PERIOD = 4


class Call(NamedTuple):
    endpoint: interfaces.Endpoint
    request: Any
    header: Any


class _NotForExecutors(ReentrantCallbackGroup):
    def can_execute(self, entity: object) -> bool:
        return False


class Reception:
    """`wake` is called in the node's own thread when there is something to do."""

    def __init__(self, node: Node, modes: ModeRequests, wake: Callable[[], None]) -> None:
        self.calls: deque[Call] = deque()
        self.tasks: deque[Any] = deque()  # from the topic
        self._modes, group, topic = modes, _NotForExecutors(), interfaces.TASKS
        self._services = {
            name: node.create_service(kind, name, None, qos_profile=qos, callback_group=group)
            for name, kind, qos in interfaces.EXECUTIVE_SERVICES
        }
        self._topic = node.create_subscription(
            topic.type, topic.name, lambda _: None, topic.qos, callback_group=group
        )
        self._answers: dict[str, deque[tuple[Any, Any]]] = {n: deque() for n in self._services}
        self._socket: StopSocket | None = None
        try:
            self._socket = StopSocket(node.context.get_domain_id())
        except OSError as error:
            node.get_logger().warning(f"`tspf stop` will have to find this node by DDS: {error}")
        self._wake, self._bell = wake, node.create_guard_condition(self._on_bell)
        self._failure: Exception | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def answer(self, call: Call, **fields: Any) -> None:
        response = call.endpoint.type.Response(**fields)
        self._answers[call.endpoint.name].append((response, call.header))

    def ring(self) -> None:
        self._bell.trigger()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._send_answers(_BACKLOG)
        if self._socket:
            self._socket.close()

    def _on_bell(self) -> None:
        """An executive that can no longer hear a stop must not drive on."""
        if self._failure:
            raise self._failure
        self._wake()

    def _run(self) -> None:
        try:
            while not self._closing.wait(_PERIOD):
                if self._take_modes() | self._take_commands():
                    self.ring()
                self._modes.tend(time.monotonic())
                self._send_answers(_ANSWERS_A_PERIOD)
        except Exception as error:
            self._failure = error
            self.ring()

    def _take_modes(self) -> bool:
        heard = [(m, call) for m, each in interfaces.MODES.items() for call in self._take(each)]
        for mode, call in sorted(heard, key=lambda pair: _arrival(pair[1])):
            sent, answer = call.header.source_timestamp * 1e-9, partial(self._answer_mode, call)
            self._modes.hear(ModeRequest(mode, sent, time.monotonic(), answer))
        senders = list(self._socket.requests()) if self._socket else []
        for sender in senders:
            answer = partial(self._answer_socket, sender)
            self._modes.hear(ModeRequest(Mode.STOPPED, time.time(), time.monotonic(), answer))
        return bool(heard or senders)

    def _answer_socket(self, sender: bytes, success: bool, message: str) -> None:
        if self._socket and success:
            self._socket.answer(sender, message)

    def _answer_mode(self, call: Call, success: bool, message: str) -> None:
        self.answer(call, success=success, message=message)

    def _take_commands(self) -> bool:
        tasks = waiting_messages(self._topic) if len(self.tasks) < _BACKLOG else []
        calls: list[Call] = []
        if len(self.calls) < _BACKLOG:
            for endpoint in interfaces.EXECUTIVE_SERVICES:
                if endpoint not in interfaces.MODES.values():
                    calls += self._take(endpoint)
        self.tasks += tasks
        self.calls += sorted(calls, key=_arrival)
        return bool(tasks or calls)

    def _take(self, endpoint: interfaces.Endpoint) -> Iterator[Call]:
        handle = self._services[endpoint.name].handle
        for _ in range(endpoint.qos.depth if len(self._answers[endpoint.name]) < _BACKLOG else 0):
            with handle:
                request, header = handle.service_take_request(endpoint.type.Request)
            if header is None:
                return
            yield Call(endpoint, request, header)

    def _send_answers(self, most: int) -> None:
        for name, service in self._services.items():
            answers = self._answers[name]
            for _ in range(min(len(answers), most)):
                service.send_response(*answers.popleft())


def _arrival(call: Call) -> int:
    """Not every middleware says when a request came."""
    return int(call.header.received_timestamp or call.header.source_timestamp)
