"""Tasks: where they are, how long they take, when they are due, and who may do them."""

from __future__ import annotations

from random import Random

from benchmarks.mixed.generator.draft import Draft, some, spread
from benchmarks.mixed.referee.mission import Entry

_TASK_TYPES = "carry", "inspect", "clean"
_DRIVING = 100  # seconds that a robot is given to drive, or so, since simulating them is dear


def tasks(draft: Draft, chance: Random) -> None:
    fleet = len(draft.robots)
    drives = _DRIVING * draft.least("speed") / draft.ground.longest_drive()
    most = min(round(fleet * min(drives, 3)) + 2, fleet + 10)
    count = chance.randint(min(max(fleet // 2, 1), most), most)
    stops = filter(None, (_stop(draft, chance) for _ in range(count)))
    draft.mission["tasks"] = [{"name": f"t{n + 1}", **stop} for n, stop in enumerate(stops)]


def further_stops(draft: Draft, chance: Random) -> None:
    for task in some(chance, draft.tasks):
        if stops := list(filter(None, (_stop(draft, chance) for _ in range(chance.randint(1, 2))))):
            task["then"] = stops


def stations(draft: Draft, chance: Random) -> None:
    """Some stops share a position with another stop, or with a start."""
    if not draft.parks_at_last_task:
        shared = some(chance, draft.stops, 0.1)[:3] + some(chance, draft.starts, 0.0)
        for stop in some(chance, draft.all_stops(), min(0.5, 4 / len(draft.stops))):
            stop["at"] = draft.position(chance.choice(shared))


def short_work(draft: Draft, chance: Random) -> None:
    for stop in some(chance, draft.all_stops(), 0.7):
        stop["duration"] = draft.time(spread(chance, 0.5, 8))


def long_work(draft: Draft, chance: Random) -> None:
    for stop in some(chance, draft.all_stops(), 0.4):
        stop["duration"] = draft.time(spread(chance, 30, 180))


def queue(draft: Draft, chance: Random) -> None:
    """Loads go to a station at which another robot works for a good part of a battery."""
    if draft.parks_at_last_task or not (draft.stops and draft.mission.get("chargers")):
        return
    station = draft.position(chance.choice(draft.stops))
    worker, *carriers = some(chance, draft.robots, 0.9)[:3]
    long = {"at": list(station), "duration": draft.time(spread(chance, 500, 1200))}
    tasks = [{**long, "robots": [worker["name"]], "priority": 3}]
    for robot in carriers:
        source = draft.position(chance.choice(draft.stops))
        drop = {"at": list(station), "duration": draft.time(spread(chance, 1, 60))}
        pick = {"at": source, "duration": draft.time(spread(chance, 10, 100))}
        tasks.append({**pick, "then": [drop], "robots": [robot["name"]]})
    for task in tasks:
        draft.mission["tasks"].append({"name": f"t{len(draft.tasks) + 1}", **task})


def task_types(draft: Draft, chance: Random) -> None:
    for kind in some(chance, draft.types, 0.8):
        kind["can"] = some(chance, _TASK_TYPES)
    for task in some(chance, draft.tasks, 0.7):
        kind = draft.mission["robot_types"][chance.choice(draft.robots)["type"]]
        task["type"] = chance.choice(kind.get("can", _TASK_TYPES))


def named_robots(draft: Draft, chance: Random) -> None:
    for task in some(chance, draft.tasks):
        task["robots"] = some(chance, draft.capable(task))[:3]


def needs_all(draft: Draft, chance: Random) -> None:
    """Two robots cannot both end at the same last task."""
    for task in [] if draft.parks_at_last_task else some(chance, draft.tasks, 0.1):
        task["needs"] = "all"
        if len(draft.capable(task)) > 3:
            task.setdefault("robots", chance.sample(draft.capable(task), 3))


def durations_by_robot(draft: Draft, chance: Random) -> None:
    for task in some(chance, draft.tasks, 0.3):
        robots = some(chance, task.get("robots") or draft.capable(task))[:4]
        task["duration"] = {name: draft.time(spread(chance, 1, 20)) for name in robots}


def releases(draft: Draft, chance: Random) -> None:
    for task in some(chance, draft.tasks):
        task["release"] = draft.time(spread(chance, 2, 90))


def deadlines(draft: Draft, chance: Random) -> None:
    """Some cannot be met. A late task is still done."""
    for task in some(chance, draft.tasks):
        task["deadline"] = round(task.get("release", 0) + draft.time(spread(chance, 10, 300)), 1)


def priorities(draft: Draft, chance: Random) -> None:
    for task in some(chance, draft.tasks):
        task["priority"] = chance.randint(-2, 3)


def confirmations(draft: Draft, chance: Random) -> None:
    for stop in some(chance, draft.all_stops()):
        stop["confirm"] = True


def _stop(draft: Draft, chance: Random) -> Entry | None:
    """It may be in anyone's way, unless a robot may stay there for good."""
    if draft.parks_at_last_task:
        point = draft.claim_spot(chance)
    else:
        point = chance.choice(draft.ground.open)
        if not draft.has_lanes or chance.random() < 0.3:
            reach = 1.8 * draft.least("radius") if draft.has_lanes else 0.45 * draft.ground.step
            point = draft.ground.near(chance, point, reach)
    if point is None:
        return None
    draft.stops.append(point)
    return {"at": draft.position(point)}
