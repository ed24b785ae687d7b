"""What a robot is doing, in the words that operators see."""

from __future__ import annotations

import math
from collections.abc import Sequence

from tspf_core.driving import DriveState
from tspf_core.fleet.state import Mode, RobotState, RobotStatus, Service
from tspf_executive.book import TaskBook
from tspf_executive.floor import Floor
from tspf_executive.graph import PlanGraph, Track
from tspf_executive.roster import Member, Roster


def robot_statuses(
    floor: Floor,
    graph: PlanGraph,
    roster: Roster,
    book: TaskBook,
    tours: dict[str, list[str]],
    mode: Mode,
) -> tuple[RobotStatus, ...]:
    begun = [job for job in book.jobs.values() if job.is_begun]
    statuses = []
    for robot in floor.problem.robots:
        member, track = roster.members[robot.name], graph.tracks.get(robot.name)
        tour = [book.jobs[name] for name in tours.get(robot.name, ()) if name in book.jobs]
        jobs = [job for job in (*begun, *tour) if job.robot == robot.name]
        tasks = tuple(dict.fromkeys(job.task_id for job in jobs))
        ahead = "" if track is None else _waiting_for(graph, roster, track)
        if track is None:
            state, detail = _adrift(member, roster)
        elif jobs and jobs[0].working and mode is not Mode.STOPPED:
            state, detail = RobotState.WORKING, ""
        else:
            state, detail = _on_track(member, track, mode, tasks)
        planned = [] if track is None else track.beyond(track.released)
        statuses.append(
            RobotStatus(
                name=robot.name,
                state=state,
                type=robot.type or "",
                radius=member.kind.radius,
                pose=member.pose if member.has_pose else None,
                detail=detail,
                released=tuple(map(floor.grid.centre, roster.cells_of(member))),
                planned=tuple(floor.grid.centre(waypoint.cell) for waypoint in planned),
                waiting_for=ahead if state is RobotState.WAITING else "",
                tasks=tasks,
            )
        )
    return tuple(statuses)


def map_hint(floor: Floor, roster: Roster) -> str:
    located = [member for member in roster.members.values() if member.has_pose]
    if not located or any(floor.grid.is_free(roster.cell_of(member)) for member in located):
        return ""
    return (
        "the map is blocked under every robot; check their poses, and with octomap_server set "
        "occupancy_min_z and occupancy_max_z so that floor and ceiling are left out"
    )


def _waiting_for(graph: PlanGraph, roster: Roster, track: Track) -> str:
    waypoint = track.next_after(track.released)
    if waypoint is None:
        return ""
    earlier = graph.ahead_of(waypoint)
    return earlier[0].robot if earlier else roster.barred.get(waypoint.cell, "")


def _adrift(member: Member, roster: Roster) -> tuple[RobotState, str]:
    if member.service is not Service.IN:
        return RobotState.OUT_OF_SERVICE, "removed" if member.service is Service.REMOVED else ""
    if member.heard == -math.inf or member.progress is None:
        return RobotState.LOCATING, "nothing heard from its controller yet"
    if roster.is_silent(member):
        return RobotState.SILENT, f"nothing heard for {roster.clock - member.heard:.0f} s"
    if member.obstacle or member.fault:
        return RobotState.FAULT, member.obstacle or member.fault
    return RobotState.LOCATING, member.progress.detail if member.progress.pose is None else ""


def _on_track(
    member: Member, track: Track, mode: Mode, tasks: Sequence[str]
) -> tuple[RobotState, str]:
    progress = member.progress
    assert progress is not None
    if progress.run == member.run and progress.state in _FAULTS:
        return RobotState.FAULT, progress.detail
    if mode is Mode.STOPPED:
        return RobotState.PAUSED, "the fleet is stopped"
    if not member.is_centred:
        return RobotState.LOCATING, "finding the middle of its cell"
    if track.has_moves or progress.state is DriveState.DRIVING:
        return RobotState.DRIVING, ""
    if mode is Mode.PAUSED:
        return RobotState.PAUSED, ""
    if track.here.work:
        return RobotState.DRIVING, ""  # coming to rest at a stop
    return (RobotState.IDLE if track.is_finished and not tasks else RobotState.WAITING), ""


_FAULTS = (DriveState.OFF_COURSE, DriveState.NO_POSE, DriveState.FAILED, DriveState.NO_RELEASE)
