"""The life of a node's process."""

from __future__ import annotations

import math
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from tspf_core.errors import InputError
from tspf_core.geometry import Pose

ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)

_Node = TypeVar("_Node", bound=Node)


def run_node(make_node: Callable[[], _Node], may_end: Callable[[_Node], bool] = bool) -> None:
    """Spin a node until a signal has come and it `may_end`. An InputError gives status 2.

    ROS is still up when `destroy_node` is called, so an override of it can publish a last word.
    """
    ending = threading.Event()
    for number in ENDING_SIGNALS:
        signal.signal(number, lambda *_: ending.set())
    signal.pthread_sigmask(signal.SIG_UNBLOCK, ENDING_SIGNALS)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = None
    try:
        node = make_node()
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        while not (ending.is_set() and may_end(node)):
            executor.spin_once(timeout_sec=0.2)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    finally:
        if node is not None:
            node.destroy_node()
        rclpy.try_shutdown()


def parameter(node: Node, name: str, default: Any, description: str) -> Any:
    """Declare a read-only parameter and return its value. `3` will do for `3.0`."""
    descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
    value = node.declare_parameter(name, default, descriptor).value
    if isinstance(default, list) and not isinstance(value, (str, int, float)):
        return list(value or ())
    if type(value) is int and isinstance(default, (float, str)):
        return type(default)(value)
    if type(value) is not type(default):
        raise InputError(f"parameter {name}: expected a value like {default!r}, got {value!r}")
    return value


def pose_of_parameter(name: str, values: list[Any]) -> Pose:
    if len(values) != 3 or not all(isinstance(v, int | float) and math.isfinite(v) for v in values):
        raise InputError(f"parameter {name}: expected [x, y, yaw], got {values}")
    return Pose(*values)


def seconds_now(node: Node) -> float:
    """The node's time, which is simulated under `use_sim_time`."""
    return float(node.get_clock().now().nanoseconds * 1e-9)


def waiting_messages(subscription: Any) -> list[Any]:
    """Take what has arrived and has not been handed to the callback yet."""
    messages = []
    with subscription.handle:
        for _ in range(subscription.qos_profile.depth):
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
            if taken is None:
                break
            messages.append(taken[0])
    return messages
