"""Seeded floors whose walls and doors line up with no grid."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from random import Random

from PIL import Image, ImageDraw

from tspf_core.formats.output import write_whole

_RESOLUTION = 0.05  # metres a pixel, as SLAM Toolbox maps by default
_WIDTH, _HEIGHT = 280, 200  # pixels, as are all lengths below
_FREE, _WALL = 254, 0
_FLOOR = (2, 2, _WIDTH - 3, _HEIGHT - 3)


def _rooms(pen: ImageDraw.ImageDraw, random: Random) -> None:
    """Nine rooms, with a door of 0.45 to 0.9 m in each wall between two."""
    pen.rectangle(_FLOOR, _FREE)
    xs, ys = (
        [0, *(side * third // 3 + random.randint(-15, 15) for third in (1, 2)), side]
        for side in (_WIDTH, _HEIGHT)
    )
    for lines, crossings, is_upright in ((xs, ys, True), (ys, xs, False)):
        for line in lines[1:-1]:
            for begin, end in pairwise(crossings):
                width = random.randint(9, 18)
                door = random.randint(begin + 4, end - width - 4)
                for low, high in ((begin, door), (door + width + 1, end)):
                    box = (line, low, line + 1, high) if is_upright else (low, line, high, line + 1)
                    pen.rectangle(box, _WALL)


def _slanted(pen: ImageDraw.ImageDraw, random: Random) -> None:
    """Corridors of 0.8 to 1.2 m: three that rise and three that fall across them."""
    for slope in (random.uniform(0.2, 0.5), -random.uniform(0.5, 1.2)):
        for middle in (0.25, 0.5, 0.75):
            y, rise = middle * _HEIGHT, slope * _WIDTH / 2
            pen.line((0, y + rise, _WIDTH, y - rise), _FREE, random.randint(16, 24))


def _curved(pen: ImageDraw.ImageDraw, random: Random) -> None:
    """Two oval corridors of 1 m, and a winding one across both."""
    for inset in (4, random.randint(40, 55)):
        pen.ellipse((inset, inset, _WIDTH - inset, _HEIGHT - inset), outline=_FREE, width=20)
    phase = random.uniform(0, math.tau)
    for x in range(20, _WIDTH - 20):
        y = _HEIGHT / 2 + 25 * math.sin(phase + x / 22)
        pen.ellipse((x - 9, y - 9, x + 9, y + 9), _FREE)


def _clutter(pen: ImageDraw.ImageDraw, random: Random) -> None:
    """A hall with posts and boxes at every angle."""
    pen.rectangle(_FLOOR, _FREE)
    for _ in range(70):
        circle = (random.uniform(0, _WIDTH), random.uniform(0, _HEIGHT), random.uniform(2, 11))
        pen.regular_polygon(circle, random.choice([4, 4, 16]), random.uniform(0, 90), _WALL)


STYLES: dict[str, Callable[[ImageDraw.ImageDraw, Random], None]] = {
    "rooms": _rooms,
    "slanted": _slanted,
    "curved": _curved,
    "clutter": _clutter,
}


def draw_map(style: str, seed: int, folder: Path) -> Path:
    """Writes a map_server map, and returns its YAML file."""
    image = Image.new("L", (_WIDTH, _HEIGHT), _WALL)
    STYLES[style](ImageDraw.Draw(image), Random(seed))
    header = f"P5 {_WIDTH} {_HEIGHT} 255\n".encode()
    write_whole(folder / f"{style}.pgm", header + image.tobytes())
    path = folder / f"{style}.yaml"
    write_whole(
        path,
        f"image: {style}.pgm\nresolution: {_RESOLUTION}\norigin: [0, 0, 0]\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n",
    )
    return path
