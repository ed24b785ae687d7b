"""Poses from tf."""

import pytest

from tspf_controller.tf_frames import (
    MissingTransform,
    base_frames,
    newest_transform,
)
from tspf_core.geometry import Pose


def find(trees, namespace="/tb1", base_frame="base_footprint"):
    return newest_transform(base_frames(namespace, base_frame), "map", trees.get)


@pytest.mark.parametrize(
    "ours",
    [
        ("/tf", "tb1/base_footprint"),
        ("/tb1/tf", "base_footprint"),
        ("/tb1/tf", "tb1/base_footprint"),
    ],
)
def test_either_tf_convention_works_among_other_robots(ours):
    others = [
        ("/tf", "tb2/base_footprint"),
        ("/tb2/tf", "base_footprint"),
        ("/tf", "base_footprint"),
    ]
    trees = dict.fromkeys(others, (Pose(9, 9), 6.0)) | {ours: (Pose(1, 2), 5.0)}
    assert find(trees) == (Pose(1, 2), 5.0)


def test_a_frame_that_has_a_prefix_or_no_namespace_is_taken_as_it_is():
    assert find({("/tf", "burger/base"): (Pose(1, 2), 5.0)}, base_frame="burger/base")[0].x == 1
    assert find({("/tf", "base_footprint"): (Pose(1, 2), 5.0)}, namespace="/")[0].x == 1


def test_a_tree_that_went_quiet_does_not_hide_a_live_one():
    trees = {
        ("/tf", "tb1/base_footprint"): (Pose(9, 9), 1.0),
        ("/tb1/tf", "base_footprint"): (Pose(1, 2), 5.0),
    }
    assert find(trees) == (Pose(1, 2), 5.0)


def test_a_missing_transform_names_the_frames_tried():
    tried = "from map to any of: tb1/base_footprint on /tf, base_footprint on /tb1/tf"
    with pytest.raises(MissingTransform, match=tried):
        find({})
