"""The referee's figures on a topic, whichever simulator moves the robots."""

from __future__ import annotations

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from rclpy.node import Node

from tspf_core.ros.interfaces import LATCHED, Topic

FIGURES = Topic("/tspf/simulation", DiagnosticStatus, LATCHED)


class FiguresPublisher:
    """Publishes only what has changed."""

    def __init__(self, node: Node) -> None:
        self._publisher = FIGURES.publisher(node)
        self._last: dict[str, str] = {}

    def publish(self, collisions: int, **others: float) -> None:
        figures = {"collisions": str(collisions)}
        figures |= {name: f"{value:.4f}" for name, value in others.items()}
        if figures != self._last:
            self._last = figures
            status = DiagnosticStatus(name="simulation", message=f"{collisions} collisions")
            status.level = DiagnosticStatus.ERROR if collisions else DiagnosticStatus.OK
            status.values = [KeyValue(key=key, value=value) for key, value in figures.items()]
            self._publisher.publish(status)


def figures_from_msg(message: DiagnosticStatus) -> dict[str, float]:
    return {entry.key: float(entry.value) for entry in message.values}
