"""Whether a task can be carried out at all, by these robots on this site."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from tspf_core.errors import InputError
from tspf_core.fleet.state import TaskRequest
from tspf_core.geometry import Point
from tspf_core.planning.checks import check_name, check_task
from tspf_core.planning.problem import Needs, Robot, Task
from tspf_executive.site import Site


@dataclass(frozen=True)
class Admission:
    site: Site
    position_of: Callable[[str], Point]  # a robot, by its name

    def shares(self, request: TaskRequest) -> Sequence[str | None]:
        """Whose each job of a task is. Raises InputError if the task cannot be carried out."""
        if not request.stops:
            raise InputError("a task needs a place to go to")
        if request.type:
            check_name(request.type, "task type")
        for stop in request.stops:
            self.site.locate(stop.at)
        task = self.site.task_of(request)
        check_task(task, self.site.problem)
        names = [robot.name for robot in self._allowed(task)] if request.needs is Needs.ALL else []
        for share in [replace(task, robots=(name,)) for name in names] or [task]:
            if reason := self.why_impossible(share):
                raise InputError(reason)
        return names or [None]

    def why_impossible(self, task: Task, first_stop: int = 0) -> str:
        """What keeps a task from being done even with every area open and every robot well."""
        allowed = self._allowed(task)
        if not allowed:
            kind = f"its type {task.type!r}" if task.type else "it"
            return f"no robot {'that it names ' if task.robots else ''}may do {kind}"
        stops = task.stops[first_stop:]
        if any(self.site.can_reach(each, self.position_of(each.name), stops) for each in allowed):
            return ""
        who = allowed[0].name if len(allowed) == 1 else "any robot that may do it"
        return f"the map has no way there for {who}"

    def _allowed(self, task: Task) -> list[Robot]:
        problem = self.site.problem
        return [robot for robot in problem.robots if problem.may_do(robot, task)]
