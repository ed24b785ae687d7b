"""Chooses a mission's map, its motion and its lanes, and finds the ground that they leave."""

from __future__ import annotations

import json
import math
from random import Random

import numpy as np

from benchmarks.mixed.generator import floors, map_files
from benchmarks.mixed.generator.draft import Draft, metres, spread
from benchmarks.mixed.generator.ground import Ground, on_lanes, on_lattice
from benchmarks.mixed.referee import maps
from benchmarks.mixed.referee.maps import Lane, Raster
from benchmarks.mixed.referee.mission import Entry, Units
from benchmarks.mixed.referee.plane import Flags, Frame

_ON_GRID = 0.3  # of the missions without lanes
_MOST_POINTS = 2000  # of the ground of a small fleet; a wider floor gets longer steps
_SPARE = 0.01  # metres beyond a robot's radius and margin


def site(draft: Draft, chance: Random) -> None:
    """A site that is too tight for the fleet is passed over."""
    area = _area_wanted(draft, chance)
    for _ in range(100):
        draft.on_grid = chance.random() < _ON_GRID
        (source,) = chance.choices([_drawn_floor, _drawn_lanes, _given_map], [4, 2, 4])
        draft.mission["map"] = entry = source(draft, chance, area)
        if _find_ground(draft, chance, area):
            break
    else:
        raise RuntimeError(f"no site has room for {draft.fleet_size} robots")
    is_implied = draft.on_grid == (draft.units.in_cells or "cell_size" in entry)
    if not is_implied or chance.random() < 0.5:
        draft.mission["motion"] = "grid" if draft.on_grid else "free"


def _area_wanted(draft: Draft, chance: Random) -> float:
    """Room for the fleet, and a way that takes the slowest robot no more than a minute or so."""
    fastest = max(draft.trait(kind, "speed") for kind in draft.types)
    side = min(chance.uniform(3, 6) + 6 * fastest, 40 * draft.least("speed"))
    return max(side**2, (draft.fleet_size + 3) * chance.uniform(45, 90) * draft.padded_radius**2)


def _cell_size(draft: Draft, chance: Random) -> float:
    """It is a whole number of pixels of 0.05 m."""
    looseness = chance.uniform(1.0, 1.3) if draft.on_grid else chance.uniform(1.2, 1.8)
    return round(math.ceil(2 * draft.padded_radius * looseness / 0.05 - 1e-9) * 0.05, 2)


def _drawn_floor(draft: Draft, chance: Random, area: float) -> Entry:
    size, oblong = _cell_size(draft, chance), chance.uniform(1, 1.6)
    side = max(math.sqrt(1.3 * area) / size, 8)
    draw = chance.choice([floors.hall, floors.racks, floors.rooms])
    floor = draw(chance, round(side * oblong), round(side / oblong))
    if chance.random() < 0.15:
        entry = map_files.write_octree(draft.case.folder, floor, size)
        return entry | ({"cell_size": size} if draft.on_grid else {})
    return _written(draft, chance, floor, size, _any_frame(chance))


def _drawn_lanes(draft: Draft, chance: Random, _: float) -> Entry:
    draft.on_grid = False
    size, frame = _cell_size(draft, chance), _any_frame(chance)
    blocks = draft.fleet_size * chance.uniform(1.3, 2.5) + 2
    up = max(math.isqrt(round(blocks)), 2)
    floor, lines = floors.streets(chance, max(math.ceil(blocks / up), 2), up)
    limited = chance.choice([0, 0.2])
    lanes = [
        Lane(
            frame.to_map(start * size),
            frame.to_map(end * size),
            chance.randint(30, 90) if chance.random() < limited else math.inf,
            spread(chance, 0.1, 1) if chance.random() < limited else math.inf,
        )
        for start, end in lines
    ]
    entry, graph = _written(draft, chance, floor, size, frame), map_files.route_graph(lanes)
    if blocks < 5 and chance.random() < 0.5:
        return entry | {"lanes": graph}
    (draft.case.folder / "lanes.geojson").write_text(json.dumps(graph))
    return entry | {"lanes": "lanes.geojson"}


def _any_frame(chance: Random) -> Frame:
    origin = complex(round(chance.uniform(-20, 20), 2), round(chance.uniform(-20, 20), 2))
    yaw = round(chance.uniform(-math.pi, math.pi), 3)
    return chance.choice([Frame(), Frame(origin), Frame(origin), Frame(origin, yaw)])


def _written(draft: Draft, chance: Random, floor: Flags, size: float, frame: Frame) -> Entry:
    folder, form = draft.case.folder, chance.choice(["rows", "movingai", "image", "image"])
    if form == "image":
        pixels = 100 * np.kron(floor, np.ones((round(size / 0.05),) * 2))
        entry: Entry = {"file": map_files.write_image(folder, "file", pixels, 0.05, frame, False)}
        return entry | (
            {"cell_size": size, "offset": metres(frame.origin)} if draft.on_grid else {}
        )
    rows = ["".join(".@"[cell] for cell in row) for row in floor[::-1].tolist()]
    entry = {"rows": rows} if form == "rows" else {"file": map_files.write_movingai(folder, rows)}
    entry["cell_size"] = size
    return entry | ({"origin": [*metres(frame.origin), frame.yaw]} if frame != Frame() else {})


def _given_map(draft: Draft, chance: Random, _: float) -> Entry:
    path, folder = chance.choice(draft.maps), draft.case.folder
    entry: Entry = {"file": map_files.copy(path, folder, "file")}
    for key, file in map_files.rules_of(path).items():
        if chance.random() < 0.7:
            entry[key] = map_files.copy(file, folder, key)
    draft.on_grid &= "lanes" not in entry
    return entry | ({"cell_size": _cell_size(draft, chance)} if draft.on_grid else {})


def _find_ground(draft: Draft, chance: Random, area: float) -> bool:
    entry, folder, radius = draft.mission["map"], draft.case.folder, draft.padded_radius
    barriers = [maps.read_walls(entry, folder)]
    barriers += [maps.read_keep_outs(folder / entry["keepout"])] if "keepout" in entry else []
    draft.units = units = Units(entry, barriers[0])
    draft.resolution = barriers[0].resolution
    wanted = max(_MOST_POINTS, 100 * draft.fleet_size)
    step = 0.7 * radius if draft.has_lanes else max(0.7 * radius, math.sqrt(area / wanted))
    needed = math.hypot(radius + _SPARE, step / 2)  # at both ends of an edge, for all of it

    def has_room(point: complex) -> bool:
        if draft.on_grid:
            return all(_is_clear_cell(each, point, units.cell_size) for each in barriers)
        return all(each.distances(np.array([point]), needed)[0] >= needed for each in barriers)

    if draft.has_lanes:
        draft.ground = on_lanes(maps.read_lanes(entry["lanes"], folder), step, has_room)
        return len(draft.ground.dead_ends()) > draft.fleet_size or _is_roomy(draft, 40)

    frame = Frame(complex(chance.random(), chance.random()), chance.uniform(0, math.tau))
    if draft.on_grid:
        frame, step = Frame(units.centre(0, 0), units.grid.yaw), units.cell_size
    free = np.argwhere(barriers[0].values == 0)
    draft.ground = Ground([], step, has_room)
    for _ in range(20 if len(free) else 0):
        row, column = free[chance.randrange(len(free))].tolist()
        start = barriers[0].frame.to_map(complex(column, row) * barriers[0].resolution)
        draft.ground = on_lattice(frame, step, has_room, start, round(area / step**2))
        if draft.ground.open:
            break
    return _is_roomy(draft, 4 if draft.on_grid else 30 * (radius / step) ** 2)


def _is_roomy(draft: Draft, points_for_each: float) -> bool:
    return len(draft.ground.open) >= max((draft.fleet_size + 3) * points_for_each, 20)


def _is_clear_cell(barrier: Raster, centre: complex, size: float) -> bool:
    local = barrier.frame.to_local(np.array([centre])) / barrier.resolution
    return not len(barrier.set_near(local, size / 2 / barrier.resolution - 1e-6))
