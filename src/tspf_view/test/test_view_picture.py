import io

import numpy as np
import pytest
from PIL import Image

from tspf_core import Grid, OccupancyMap
from tspf_core.geometry import Pose
from tspf_view.picture import Panel, map_picture, reach_picture


def tinted(png):
    """Where the plot is green (free cells) and where it is orange (cut off)."""
    above_legend = np.asarray(Image.open(io.BytesIO(png)), dtype=int)[:-40]
    red, green, blue = np.moveaxis(above_legend, 2, 0)
    return (green > red + 20) & (green > blue + 8), red > green + 60


def test_only_a_region_that_is_cut_off_is_marked():
    free, cut_off = tinted(map_picture(Grid.from_rows(["...@.", "...@@"])))
    assert cut_off.sum() / free.sum() == pytest.approx(1 / 6, rel=0.05)
    assert not tinted(map_picture(Grid.from_rows([".....", "...@@"])))[1].any()


@pytest.mark.parametrize(("yaw", "direction"), [(0.0, (1, 0)), (np.pi / 2, (0, -1))])
def test_the_picture_is_in_the_map_frame_with_y_upward(yaw, direction):
    values = np.zeros((12, 48), np.int8)
    values[:, 36:42] = 100  # shuts off the far end of the map's own x axis
    floor = OccupancyMap(values, 0.05, Pose(0.0, 0.0, yaw))
    free, cut_off = tinted(map_picture(floor.coarsen(0.3), floor))
    down, right = np.argwhere(cut_off).mean(axis=0) - np.argwhere(free).mean(axis=0)
    assert np.array([right, down]) / np.hypot(right, down) == pytest.approx(direction, abs=0.02)


@pytest.mark.parametrize("shape", [(1, 1), (1, 3000), (3000, 2)])
@pytest.mark.parametrize("free", [True, False])
def test_any_shape_gives_a_picture_of_a_handy_size(shape, free):
    picture = Image.open(io.BytesIO(map_picture(Grid(np.full(shape, free)), title="é\n地图")))
    assert 100 < min(picture.size) <= max(picture.size) < 2600


@pytest.mark.parametrize("in_metres", [True, False])
def test_each_type_gets_a_panel_with_the_floor_that_it_reaches(in_metres):
    walls = Grid.from_rows(["...."] * 4)
    site = OccupancyMap.from_grid(walls) if in_metres else walls
    regions = np.zeros((8, 8), np.int32)
    regions[:, :4], regions[:4, 6:] = 1, 2
    panel = Panel("cart", Grid(regions > 0, 0.15), regions)
    alone = reach_picture([panel], site)
    free, cut_off = tinted(alone)
    assert cut_off.sum() / free.sum() == pytest.approx(1 / 4, rel=0.05)
    both = reach_picture([panel, panel._replace(regions=regions * 0)], site)
    assert tinted(both)[0].size > 1.9 * free.size
    assert tinted(both)[0].sum() == pytest.approx(free.sum(), rel=0.02)
