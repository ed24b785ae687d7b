"""Tells the kinds of map file apart, and lays the planning grid over a map."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from tspf_core.driving import Motion
from tspf_core.driving.robot_model import BURGER
from tspf_core.errors import InputError
from tspf_core.formats.document import Document, read_document
from tspf_core.formats.movingai import is_movingai_map, parse_movingai_map
from tspf_core.formats.text import read_text
from tspf_core.maps.grid import Grid
from tspf_core.maps.occupancy import OccupancyMap, check_cell_size

_IMAGE = "this is a map's image; give the YAML file that map_saver wrote with it"
_OCTREE = "this is an octree; let octomap_server project it, and save that with map_saver"
_NOT_MAPS = {".pgm": _IMAGE, ".png": _IMAGE, ".bmp": _IMAGE, ".bt": _OCTREE, ".ot": _OCTREE}


@dataclass(frozen=True)
class LoadedMap:
    """A problem's grid, for robots up to `radius`. With a `floor`, units are metres."""

    grid: Grid
    floor: OccupancyMap | None
    radius: float
    motion: Motion = Motion.GRID
    file: Path | None = None

    @classmethod
    def of(
        cls,
        source: OccupancyMap | Grid,
        cell_size: float,
        offset: tuple[float, float] | None,
        radius: float = BURGER.radius,
        motion: Motion = Motion.GRID,
    ) -> LoadedMap:
        if isinstance(source, OccupancyMap) and motion is Motion.FREE:
            return cls(source.as_grid(), source, radius, motion)
        check_cell_size(cell_size, radius if motion is Motion.GRID else 0.0)
        if isinstance(source, OccupancyMap):
            return cls(source.coarsen(cell_size, offset or (0.0, 0.0)), source, radius)
        if offset is not None:
            raise InputError("an offset is only for a map_server map", ("offset",))
        return cls(replace(source, cell_size=cell_size), None, radius, motion)


def read_map(path: Path) -> OccupancyMap | Grid:
    """A map_server map, which is in metres, or a MovingAI map, which is in cells."""
    source = read_map_or_document(path)
    if isinstance(source, Document):
        raise InputError(f"{path}: this is a problem; name a map_server YAML or a MovingAI .map")
    return source


def read_map_or_document(path: Path) -> OccupancyMap | Grid | Document:
    """A map, or the document of a problem that has one."""
    if path.suffix.lower() in _NOT_MAPS:
        raise InputError(f"{path}: {_NOT_MAPS[path.suffix.lower()]}")
    text = read_text(path)
    if is_movingai_map(text, path):
        return parse_movingai_map(text, path)
    document = read_document(text, path)
    if document.has("map") and not document.has("image"):
        return document

    from tspf_core.formats.map_server import read_map_server

    return read_map_server(document)
