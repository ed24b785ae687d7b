"""What the executive knows of a task, and the part of that which the journal keeps."""

from __future__ import annotations

import json
from dataclasses import dataclass, field

from tspf_core.fleet.state import StopRequest, TaskRequest, TaskState, TaskStatus
from tspf_core.planning.problem import Needs, Task


@dataclass(eq=False)
class Record:
    order: TaskRequest
    serial: int
    status: TaskStatus
    jobs: list[Job] = field(default_factory=list)  # those not finished
    accepted: float = 0.0  # on the executive's own clock


@dataclass(eq=False)
class Job:
    """One robot's share of a task: all of it, unless the task needs all its robots."""

    task_id: str
    only: str | None = None  # the robot whose share it is
    robot: str | None = None
    stop: int = 0  # the first that is not finished
    working: bool = False

    # Not in the journal:
    name: str = ""  # by which the planner knows it
    task: Task | None = None  # on the latest grid
    worked: float = 0.0  # seconds at the present stop
    reason: str = ""  # why it cannot go ahead now
    hopeless_since: float | None = None

    @property
    def is_begun(self) -> bool:
        """Its robot may be carrying something, so no other can take it over."""
        return self.working or self.stop > 0


def record_to_json(record: Record) -> str:
    order, status = record.order, record.status
    stops = [
        {"at": stop.at, "duration": stop.duration, "confirm": stop.confirm} for stop in order.stops
    ]
    jobs = [
        {
            "only": job.only,
            "robot": job.robot if job.is_begun else None,
            "stop": job.stop,
            "working": job.working,
        }
        for job in record.jobs
    ]
    document = {
        "serial": record.serial,
        "order": vars(order) | {"stops": stops},
        "status": vars(status),
        "jobs": jobs,
    }
    return json.dumps(document, default=dict)


def record_from_json(text: str) -> Record:
    document = json.loads(text)
    order, status = document["order"], document["status"]
    order["stops"] = tuple(
        StopRequest(tuple(stop["at"]), stop["duration"], stop["confirm"]) for stop in order["stops"]
    )
    order["needs"] = Needs(order["needs"])
    status["state"] = TaskState(status["state"])
    status["stops"] = tuple(map(tuple, status["stops"]))
    jobs = [Job(order["id"], **job) for job in document["jobs"]]
    return Record(TaskRequest(**order), document["serial"], TaskStatus(**status), jobs)
