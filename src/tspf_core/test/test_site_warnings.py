"""What a site's files say that cannot be used is named before anything drives."""

import pytest

from tspf_core import InputError, parse_problem
from tspf_core.formats.route_graph import lanes_to_json
from tspf_core.maps.rules import Lane

A, B = (0.5, 0.5), (2.5, 0.5)
NEEDS = "each Point has properties.id, and each LineString has properties.startid and"


def read(lanes=None, motion="free", **keys):
    site = {"rows": ["..@", "..."], "cell_size": 1.0} | ({"lanes": lanes} if lanes else {})
    robots = [{"name": "r", "type": "k", "start": [0, 1]}]
    return parse_problem({"map": site, "motion": motion, "robots": robots, **keys})


def graph(nodes=(), edge=()):
    """Nodes 0 and 1, and edges 2 and 3 between them."""
    data = lanes_to_json([Lane(A, B), Lane(B, A)])
    for feature, more in zip(data["features"], (nodes, nodes, edge), strict=False):
        feature["properties"].update(more)
    return data


@pytest.mark.parametrize("motion", ["free", "grid"])
def test_a_place_that_no_robot_can_use_is_named(caplog, motion):
    read(motion=motion, places={"fine": [1, 0], "walled": [2, 0], "lost": [9, 9]})
    assert [line.split(":")[0] for line in caplog.messages] == ["place walled", "place lost"]
    assert all("the nearest" in line for line in caplog.messages)


def test_a_place_too_near_a_wall_is_named_and_a_flood_of_them_is_cut_short(caplog):
    read(places={f"p{number}": [1.45, 0] for number in range(500)})
    assert "place p0: [1.45, 0] is 0.050 m from a wall" in caplog.messages[0]
    assert len(caplog.messages) == 21


@pytest.mark.parametrize(
    ("lanes", "warning"),
    [
        (graph({"frame": "odom"}), "the graph is in the frame odom, and is not transformed"),
        (
            graph(edge={"cost": 10.0}),
            "a cost is not used, since robots take the quickest way (edge 2)",
        ),
        (graph(edge={"metadata": {"penalty": 5}}), "a penalty is not used"),
        (graph({"operations": {"stop": {}}}), "do not wait for them (node 0, node 1)"),
        (graph(edge={"speed_limit": 50}), "only in the metadata of an edge (edge 2)"),
        (graph({"metadata": {"abs_speed_limit": 0.1}}), "only in the metadata of an edge (node 0"),
        (
            {"features": [*graph()["features"], {"geometry": {"type": "Polygon"}}]},
            "is passed over (feature 5)",
        ),
    ],
)
def test_what_a_route_graph_says_in_vain_is_named(caplog, lanes, warning):
    assert len(read(lanes).lanes) == 2
    [line] = caplog.messages
    assert warning in line


def test_a_graph_that_is_all_used_gets_no_warning(caplog):
    read(graph({"frame": "/map"}, {"cost": 0.0, "metadata": {"speed_limit": 50}}))
    assert not caplog.messages


@pytest.mark.parametrize(
    ("lanes", "cause"),
    [
        (graph({"id": None}), f"feature 1: its properties have no id; .*{NEEDS}"),
        (graph(edge={"startid": None}), f"edge 2: its properties have no startid; .*{NEEDS}"),
        ({"features": [{"geometry": {"type": "Point"}, "properties": None}]}, NEEDS),
        ({"type": "LineString", "coordinates": [A, B]}, f"it has no features; .*{NEEDS}"),
        (graph({"frame": "map"}, {"frame": "odom"}), r"several frames \(map, odom\)"),
    ],
)
def test_other_geojson_is_told_what_a_route_graph_needs(lanes, cause):
    with pytest.raises(InputError, match=cause):
        read(lanes)


def test_lanes_are_not_cut_into_millions_of_pieces_for_a_tiny_robot():
    with pytest.raises(InputError, match="times as long as a robot is wide"):
        read(graph(), robot_types={"k": {"radius": 1e-7, "margin": 0}})
