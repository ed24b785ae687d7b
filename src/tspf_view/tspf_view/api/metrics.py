"""The fleet's figures, for Prometheus."""

from __future__ import annotations

from collections import Counter, OrderedDict
from collections.abc import Iterator

import prometheus_client as prometheus
from prometheus_client.core import GaugeMetricFamily, Metric, SummaryMetricFamily
from prometheus_client.registry import Collector

from tspf_core.fleet.state import RobotState, TaskState, TaskStatus
from tspf_view.api.news import News

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_BUCKETS = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1800, 3600)  # seconds
_REMEMBERED = 10_000  # ends of tasks; a status comes again when its task is sent again


class Metrics(Collector):
    def __init__(self, news: News) -> None:
        self._news, self._registry = news, prometheus.CollectorRegistry()
        self._registry.register(self)
        self._waiting, self._lead = (
            prometheus.Histogram(name, text, buckets=_BUCKETS, registry=self._registry)
            for name, text in (
                ("tspf_task_waiting_seconds", "From a task's release to the start of its work."),
                ("tspf_task_lead_seconds", "From a task's release to its end."),
            )
        )
        self._late = prometheus.Counter(
            "tspf_tasks_late", "Tasks done after their deadlines.", registry=self._registry
        )
        self._counted: OrderedDict[object, None] = OrderedDict()

    def text(self) -> bytes:
        return prometheus.generate_latest(self._registry)

    def note_task(self, task: TaskStatus) -> None:
        if task.state is not TaskState.DONE or (task.id, task.end) in self._counted:
            return
        self._counted[task.id, task.end] = None
        if len(self._counted) > _REMEMBERED:
            self._counted.popitem(last=False)
        self._late.inc(task.late)
        since = task.accepted if task.release is None else task.release
        if since is not None and task.start is not None and task.end is not None:
            self._waiting.observe(max(task.start - since, 0.0))
            self._lead.observe(max(task.end - since, 0.0))

    def collect(self) -> Iterator[Metric]:
        fleet = self._news.fleet
        yield GaugeMetricFamily("tspf_executive_up", "1 while it is heard.", fleet is not None)
        if fleet is None:
            return
        robots = Counter(robot.state for robot in fleet.robots)
        charges = {each.name: each.charge for each in fleet.robots if each.charge is not None}
        for name, text, label, values in (
            ("tasks", "Tasks by state.", "state", {s: fleet.counts.get(s, 0) for s in TaskState}),
            ("robots", "Robots by state.", "state", {s: robots[s] for s in RobotState}),
            ("robot_charge_ratio", "The share of its battery that is left.", "robot", charges),
        ):
            family = GaugeMetricFamily(f"tspf_{name}", text, labels=[label])
            for key, value in values.items():
                family.add_metric([str(key)], value)
            yield family
        late = sum(task.late and task.state.is_open for task in fleet.tasks)
        yield GaugeMetricFamily("tspf_tasks_running_late", "Open tasks that will be late.", late)
        yield SummaryMetricFamily(
            "tspf_planning_seconds", "Wall time of answers.", fleet.plans, fleet.planning_seconds
        )
