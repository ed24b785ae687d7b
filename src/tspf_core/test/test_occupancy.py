"""Coarsening, regions, and finding the cells of positions and areas."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sample_files import seeded
from tspf_core import Grid, InputError, OccupancyMap
from tspf_core.geometry import Pose
from tspf_core.geometry.frames import relative_to
from tspf_core.maps.grid_advice import advise
from tspf_core.maps.locating import cells_in, locate
from tspf_core.maps.regions import label_regions

RADIUS = 0.124
metres = st.floats(-20, 20)
seeds = st.integers(0, 10**6)


def speckled(seed, shape=(40, 50)):
    return np.random.default_rng(seed).choice(np.int8([0, 100, -1]), shape, p=[0.99, 0.005, 0.005])


def free_cells(grid):
    return [(column, row) for row, column in np.argwhere(grid.free).tolist()]


def clearance(floor, x, y):
    """To the nearest pixel that is not free, or to the map's edge."""
    right, up, _ = relative_to(floor.origin, Pose(x, y))
    size, (height, width) = floor.resolution, floor.values.shape
    levels, columns = np.nonzero(floor.values[::-1])
    across = np.maximum(np.abs((columns + 0.5) * size - right) - size / 2, 0)
    along = np.maximum(np.abs((levels + 0.5) * size - up) - size / 2, 0)
    edge = min(right, up, width * size - right, height * size - up)
    return np.hypot(across, along).min(initial=edge)


@settings(seeded, max_examples=40)
@given(
    seeds,
    st.sampled_from([0.03, 0.05, 0.0504, 0.1, 0.4]),
    st.sampled_from([2 * RADIUS + 0.002, 0.3, 0.37]),
    st.builds(Pose, metres, metres, st.floats(-4, 4)),
    st.tuples(metres, metres),
)
def test_a_robot_between_free_centres_clears_every_wall(seed, resolution, size, origin, offset):
    floor = OccupancyMap(speckled(seed), resolution, origin)
    grid = floor.coarsen(size, offset)
    for column, row in free_cells(grid)[:60]:
        for other in filter(grid.is_free, [(column, row), (column + 1, row), (column, row + 1)]):
            for point in np.linspace(grid.centre((column, row)), grid.centre(other), 5):
                assert clearance(floor, *point) >= RADIUS


def test_no_more_is_blocked_than_must_be():
    values = speckled(1, (60, 60))
    grid = OccupancyMap(values, 0.05, Pose(-0.9, 1.2)).coarsen(0.3)
    assert grid.origin == Pose(-0.9, 1.2)
    assert (grid.free == (values == 0).reshape(10, 6, 10, 6).all(axis=(1, 3))).all()


@settings(seeded, max_examples=40)
@given(seeds, st.lists(st.integers(0, 13), min_size=4, max_size=4))
def test_cells_keep_their_place_when_a_published_map_grows(seed, growth):
    def free_centres(values, x, y):
        origin = Pose(float(np.float32(x)), float(np.float32(y)))  # as octomap_server computes it
        height, width = values.shape
        data = values[::-1].ravel().tolist()
        floor = OccupancyMap.from_message_data(data, width, height, np.float32(0.05), origin)
        grid = floor.coarsen(0.3)
        return {tuple(np.round(grid.centre(cell), 6)) for cell in free_cells(grid)}

    top, bottom, left, right = growth
    values = speckled(seed)
    grown = np.pad(values, ((top, bottom), (left, right)), constant_values=-1)
    before = free_centres(values, -41.05, 7.35)
    assert before
    assert before == free_centres(grown, -41.05 - left * 0.05, 7.35 - bottom * 0.05)


def test_a_message_has_its_bottom_row_first():
    floor = OccupancyMap.from_message_data([100, 0, 0, -1], 2, 2, 0.5, Pose(0, 0))
    assert floor.as_grid().rows() == [".@", "@."]
    assert floor.message_data().tolist() == [100, 0, 0, -1]
    with pytest.raises(InputError, match="2 x 2 pixels came with 3 values"):
        OccupancyMap.from_message_data([0, 0, 0], 2, 2, 0.5, Pose(0, 0))


def test_regions_are_numbered_by_size_and_do_not_join_at_corners():
    regions = label_regions(Grid.from_rows(".@.@. @@... ..@@."))
    assert regions.tolist() == [[3, 0, 1, 0, 1], [0, 0, 1, 1, 1], [2, 2, 0, 0, 1]]
    assert not label_regions(Grid.from_rows("@@")).any()


@settings(seeded, max_examples=60)
@given(seeds, st.floats(-4, 4), metres, metres)
def test_the_nearest_free_position_is_the_nearest(seed, yaw, x, y):
    free = np.random.default_rng(seed).random((30, 40)) < 0.01
    free[3, 5] = True
    grid = Grid(free, 0.5, Pose(-3, -4, yaw))
    try:
        assert grid.is_free(locate(grid, x, y))
    except InputError as error:
        named = [float(part) for part in str(error).split("[")[-1].strip("]").split(",")]
        best = min(math.dist(grid.centre(cell), (x, y)) for cell in free_cells(grid))
        assert math.dist(named, (x, y)) == pytest.approx(best, abs=1e-3)


def test_an_area_covers_the_cells_it_overlaps_but_not_those_it_touches():
    grid = Grid.from_rows(["...."] * 4, 0.3)
    assert cells_in(grid, (0.9, 0.6), (0.3, 0.3)) == {(1, 2), (2, 2)}
    assert cells_in(grid, (0.29, -5), (0.31, 0.01)) == {(0, 3), (1, 3)}
    assert cells_in(grid, (0.4, 0.4), (0.4, 0.4)) == {(1, 2)}
    assert cells_in(grid, (7, 7), (9, 9)) == set()


def test_an_area_on_a_rotated_grid():
    grid = Grid(np.ones((20, 20), bool), 0.3, Pose(0, -2, 0.6))

    def sampled(margin):
        xs, ys = np.linspace(0.2 - margin, 1.9 + margin), np.linspace(0.5 - margin, 1.1 + margin)
        return {grid.cell_at(x, y) for x, y in itertools.product(xs, ys)}

    assert sampled(0) <= cells_in(grid, (0.2, 0.5), (1.9, 1.1)) <= sampled(0.03)


def two_rooms(door, yaw=0.0):
    values = np.zeros((60, 120), np.int8)
    values[:, 60:62] = 100
    values[door, 60:62] = 0
    return OccupancyMap(values, 0.05, Pose(0, 0, yaw))


@pytest.mark.parametrize("yaw", [0.0, 1.0])
@pytest.mark.parametrize(
    ("door", "size", "advised"), [(slice(20, 27), 0.3, 0.3), (slice(21, 29), 0.5, 0.4)]
)
def test_advice_opens_a_door_with_the_largest_cells_that_pass(yaw, door, size, advised):
    floor = two_rooms(door, yaw)
    assert label_regions(floor.coarsen(size)).max() == 2
    advice = advise(floor, floor.coarsen(size), RADIUS)
    assert advice.cell_size == advised
    assert label_regions(floor.coarsen(advice.cell_size, advice.offset)).max() == 1


@pytest.mark.parametrize("door", [slice(10, 40), slice(20, 24)])
def test_no_advice_if_the_door_is_open_or_too_narrow_for_any_cell(door):
    floor = two_rooms(door)
    assert advise(floor, floor.coarsen(0.3), RADIUS) is None
