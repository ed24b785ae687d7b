"""Finds maps in folders, and writes maps, masks and route graphs."""

from __future__ import annotations

import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from numpy.typing import NDArray
from PIL import Image

from benchmarks.mixed.generator.draft import metres
from benchmarks.mixed.referee.maps import OCTANTS, OCTREE_SIDE, Lane
from benchmarks.mixed.referee.mission import Entry
from benchmarks.mixed.referee.plane import Flags, Frame

_RULES = {
    "keepout": ("keepout.yaml", "{}_keepout.yaml"),
    "speed": ("speed.yaml", "{}_speed.yaml"),
    "lanes": ("lanes.geojson", "{}_graph.geojson"),
}
"""What a map's masks and route graph are called, beside it. `{}` stands for its own name."""


def maps_in(folder: Path) -> list[Path]:
    """The map_server files in it or below it, other than masks."""
    return [
        path
        for path in sorted(folder.rglob("*.yaml"))
        if not path.stem.endswith(("keepout", "speed"))
        and isinstance(header := yaml.safe_load(path.read_text()), dict)
        and "image" in header
    ]


def rules_of(path: Path) -> dict[str, Path]:
    """By their keys in a mission's `map`."""
    files = {
        key: [path.with_name(each.format(path.stem)) for each in _RULES[key]] for key in _RULES
    }
    return {key: file for key in files for file in files[key] if file.exists()}


def copy(source: Path, folder: Path, key: str) -> str:
    target = folder / f"{key}{source.suffix}"
    if source.suffix != ".yaml":
        return Path(shutil.copyfile(source, target)).name
    header = yaml.safe_load(source.read_text())
    header["image"] = copy(source.parent / header["image"], folder, key)
    target.write_text(yaml.safe_dump(header))
    return target.name


def write_image(
    folder: Path, key: str, values: NDArray[Any], resolution: float, frame: Frame, scale: bool
) -> str:
    """`values` go from 0 to 100, with the bottom row first."""
    grey = np.rint(255 - 2.55 * values[::-1]).astype(np.uint8)
    Image.fromarray(grey).save(folder / f"{key}.png")
    header = {
        "image": f"{key}.png",
        "mode": "scale" if scale else "trinary",
        "resolution": resolution,
        "origin": [*metres(frame.origin), frame.yaw],
        "negate": 0,
        "occupied_thresh": 1.0 if scale else 0.65,
        "free_thresh": 0.0 if scale else 0.196,
    }
    (folder / f"{key}.yaml").write_text(yaml.safe_dump(header))
    return f"{key}.yaml"


def write_movingai(folder: Path, rows: Sequence[str]) -> str:
    lines = ["type octile", f"height {len(rows)}", f"width {len(rows[0])}", "map", *rows]
    (folder / "file.map").write_text("\n".join(lines) + "\n")
    return "file.map"


def write_octree(folder: Path, floor: Flags, size: float) -> Entry:
    """Voxels of that size, from the origin on. Only `height_band` keeps out the slab below them."""

    def node(voxels: NDArray[Any], side: int) -> bytes:
        """`voxels` has rows of x, y and z from the node's corner, and 1 if free or else 2."""
        bits, below, half = 0, b"", side // 2
        for child, octant in enumerate(OCTANTS):
            if len(inner := voxels[(voxels[:, :3] // half == octant).all(axis=1)]):
                bits |= (3 if half > 1 else int(inner[0, 3])) << 2 * child
                below += node(inner - [*half * octant, 0], half) if half > 1 else b""
        return bits.to_bytes(2, "little") + below

    layers = np.stack([np.ones_like(floor.T), floor.T], axis=2)
    voxels = np.column_stack([np.argwhere(layers | True) + OCTREE_SIDE // 2, 1 + layers.ravel()])
    nodes = node(voxels, OCTREE_SIDE)
    count = len(nodes) // 2 + len(voxels)
    header = f"# Octomap OcTree binary file\nid OcTree\nsize {count}\nres {size}\ndata\n"
    (folder / "file.bt").write_bytes(header.encode() + nodes)
    return {"file": "file.bt", "height_band": [round(1.2 * size, 2), round(1.8 * size, 2)]}


def route_graph(lanes: Sequence[Lane]) -> Entry:
    def feature(kind: str, coordinates: object, **properties: object) -> Entry:
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "properties": properties, "geometry": geometry}

    points = list(dict.fromkeys(end for lane in lanes for end in lane[:2]))
    ids = {point: number for number, point in enumerate(points)}
    features = [feature("Point", metres(point), id=ids[point]) for point in points]
    for start, end, percent, speed in lanes:
        limits = {"speed_limit": percent, "abs_speed_limit": speed}
        metadata = {key: limit for key, limit in limits.items() if np.isfinite(limit)}
        edge = {"id": len(features), "startid": ids[start], "endid": ids[end], "metadata": metadata}
        features.append(feature("LineString", [metres(start), metres(end)], **edge))
    return {"type": "FeatureCollection", "features": features}
