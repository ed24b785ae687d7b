"""Distances between patches and from walls, against plain and slow ways to measure them."""

import json
import math

import numpy as np
import pytest

from tspf_core import Grid, InputError, OccupancyMap
from tspf_core.geometry import Pose, patches
from tspf_core.geometry.patches import TOUCH, overlapping_pairs, segment_to_segment
from tspf_core.maps.clearance import clearance, stretch_clearances
from tspf_core.maps.locating import check_room, nearest_room


def scattered(random, count, spread):
    return spread * (random.uniform(-1, 1, count) + 1j * random.uniform(-1, 1, count))


def rough_floor(random):
    free = random.random(random.integers(3, 40, 2)) > random.choice([0, 0.01, 0.05])
    return Grid(free, random.choice([0.05, 0.3]), Pose(*random.uniform(-3, 3, 3)))


def points_on(random, grid, count):
    columns, rows = (random.uniform(-1, side, count) for side in (grid.width, grid.height))
    return np.array([complex(*grid.centre(at)) for at in zip(columns, rows, strict=True)])


@pytest.mark.parametrize("count", [0, 1, 2, 40, 300])
def test_overlapping_pairs_are_those_that_all_pairs_give(count, monkeypatch):
    monkeypatch.setattr(patches, "_BATCH", 1000)
    random = np.random.default_rng(count)
    starts, radii = scattered(random, count, 3), random.uniform(0.05, 0.4, count)
    ends = starts + scattered(random, count, random.choice([0, 0.2, 0.2, 0.2, 9], count))
    distances = segment_to_segment(starts[:, None], ends[:, None], starts, ends)
    expected = np.argwhere(np.triu(distances < radii[:, None] + radii - TOUCH, 1)).tolist()
    assert sorted(np.transpose(overlapping_pairs(starts, ends, radii)).tolist()) == expected


def test_patches_that_only_touch_do_not_overlap():
    first, second = overlapping_pairs([0, 0.3j, 0.3], [0.3, 0.3 + 0.3j, 0.6], 0.15)
    assert (first.tolist(), second.tolist()) == ([0], [2])


@pytest.mark.parametrize("seed", range(12))
def test_a_stretch_is_as_clear_as_its_worst_point(seed):
    random = np.random.default_rng(seed)
    grid, limit = rough_floor(random), random.choice([0.15, 0.4, math.inf])
    starts = points_on(random, grid, 20)
    ends = starts + (points_on(random, grid, 20) - starts) * random.choice([0, 0.1, 1], 20)
    found = stretch_clearances(grid, starts, ends, limit)
    for start, end, exact in zip(starts, ends, found, strict=True):
        sampled = min(clearance(grid, (at.real, at.imag), limit) for at in np.linspace(start, end))
        assert sampled - abs(end - start) / 98 - 1e-9 <= exact <= sampled + 1e-9


@pytest.mark.parametrize("seed", range(8))
def test_the_nearest_usable_position_has_room_and_is_near(seed):
    random = np.random.default_rng(seed)
    grid = rough_floor(random)
    others = points_on(random, grid, 2000)
    roomy = others[stretch_clearances(grid, others, others, 0.2) >= 0.19]
    for point in points_on(random, grid, 5):
        found = nearest_room(grid, (point.real, point.imag), 0.15)
        if found is None:
            assert not len(roomy)
        else:
            assert clearance(grid, found) > 0.149
            assert abs(complex(*found) - point) <= np.abs(roomy - point).min(initial=99) + 0.02


@pytest.mark.parametrize(
    ("point", "cause"),
    [
        ((0.9, 1.0), "0.100 m from a wall or from unknown space, and the robot needs 0.15 m"),
        ((1.2, 1.0), "in a wall"),
        ((1.8, 1.0), "in unknown space"),
        ((-math.inf, 1.0), "off the map"),
    ],
)
def test_a_place_without_room_is_refused_with_one_that_has(point, cause):
    values = np.zeros((40, 40), np.int8)
    values[:, 20:30], values[:, 30:] = 100, -1
    floor = OccupancyMap(values, 0.05)
    with pytest.raises(InputError, match=cause) as raised:
        check_room(floor.as_grid(), point, 0.15, floor)
    offered = json.loads(str(raised.value).split("the nearest usable position is ")[1])
    check_room(floor.as_grid(), offered, 0.15)
    check_room(floor.as_grid(), (0.864, 1.0), 0.15)  # a plan may miss it by a little
    with pytest.raises(InputError, match="no place on this map has that much room"):
        check_room(floor.as_grid(), point, 0.6)
