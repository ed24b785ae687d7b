"""The plan graph by itself, against an adversary who chooses every delay."""

import random

from hypothesis import given, settings
from hypothesis import strategies as st

from tspf_core import Grid, Problem, Robot, Route, Traffic, validate
from tspf_executive.dispatch.plan_graph import PlanGraph
from tspf_executive.values import RoutePoint, Work

MOVES = [(1, 0), (-1, 0), (0, 1), (0, -1)]


def entries(path):
    return [
        RoutePoint(step, cell, [])
        for step, cell in enumerate(path)
        if not step or cell != path[step - 1]
    ]


def graph_of(**paths):
    graph = PlanGraph()
    for robot, path in paths.items():
        graph.add(robot, path[0])
    graph.cut(0, ())
    graph.splice({robot: entries(path) for robot, path in paths.items()})
    return graph


def random_plan(grid, starts, steps, chance):
    """Robots wander. One may enter a cell in the very step in which another leaves it."""
    paths = {robot: [cell] for robot, cell in starts.items()}
    for _ in range(steps):
        taken = {path[-1] for path in paths.values()}
        for path in chance.sample(list(paths.values()), len(paths)):
            (column, row), (right, down) = path[-1], chance.choice(MOVES)
            target = (column + right, row + down)
            if not grid.is_free(target) or target in taken:
                target = path[-1]
            taken = taken - {path[-1]} | {target}
            path.append(target)
    robots = [Robot(name, cell) for name, cell in starts.items()]
    problem = Problem(grid, robots, traffic=Traffic.NO_ROTATION)
    assert validate(problem, {robot: Route(path) for robot, path in paths.items()}) == []
    routes = {robot: entries(path) for robot, path in paths.items()}
    for route in routes.values():
        for point in route:
            if chance.random() < 0.15:
                point.work.append(Work("job", 0, halts=True))
    return routes


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.integers(2, 11), st.integers(1, 4))
def test_no_collision_and_no_deadlock_under_any_delays_and_replanning(seed, count, lookahead):
    chance = random.Random(seed)
    grid = Grid.from_rows(chance.choice([["...."] * 3, ["......", ".@..@.", "......"]]))
    cells = [(column, row) for column in range(grid.width) for row in range(grid.height)]
    starts = chance.sample(list(filter(grid.is_free, cells)), count)
    graph = PlanGraph()
    for number, cell in enumerate(starts):
        graph.add(f"r{number}", cell)
    itineraries = graph.itineraries
    eagerness = {robot: 100 ** chance.random() for robot in itineraries}
    graph.cut(0, ())
    plans_left, is_planning = 4, True

    while plans_left or not all(itinerary.is_finished for itinerary in itineraries.values()):
        for robot in itineraries:
            graph.release(robot, lookahead, ())
        held = [set(itinerary.held_cells()) for itinerary in itineraries.values()]
        assert sum(map(len, held)) == len(set().union(*held)), "a cell is released twice"

        able = [
            robot
            for robot, itinerary in itineraries.items()
            if itinerary.has_moves or itinerary.here.work
        ]
        if is_planning and not able:
            assert all(
                itinerary.here.number == itinerary.cut for itinerary in itineraries.values()
            ), "deadlock"
        if plans_left and (not able or chance.random() < 0.05):
            if is_planning:
                cuts = {
                    robot: itinerary.at(itinerary.cut).cell
                    for robot, itinerary in itineraries.items()
                }
                graph.splice(random_plan(grid, cuts, 20, chance))
                plans_left -= 1
            else:
                graph.cut(chance.randrange(5), ())
            is_planning = not is_planning
            continue

        assert able, "deadlock"
        [robot] = chance.choices(able, [eagerness[robot] for robot in able])
        if itineraries[robot].here.work:
            itineraries[robot].here.work.pop()
        else:
            reached = chance.randint(
                itineraries[robot].here.number + 1, itineraries[robot].released
            )
            assert graph.advance(robot, reached) == [], "a robot drove past its work"


def test_a_cell_is_released_only_when_the_robot_before_has_wholly_left():
    graph = graph_of(a=[(1, 0), (2, 0)], b=[(0, 0), (1, 0)])
    graph.release("a", 3, ())
    graph.release("b", 3, ())
    assert graph.itineraries["b"].held_cells() == [(0, 0)]
    graph.advance("a", 1)
    graph.release("b", 3, ())
    assert graph.itineraries["b"].held_cells() == [(0, 0), (1, 0)]


def test_the_order_at_a_crossing_holds_however_late_the_first_robot_is():
    graph = graph_of(a=[(0, 1), (1, 1), (2, 1)], b=[(1, 0), (1, 0), (1, 1), (1, 2)])
    graph.release("b", 3, ())
    assert not graph.itineraries["b"].has_moves


def test_a_robot_does_not_wait_for_itself():
    graph = graph_of(a=[(0, 0), (1, 0), (0, 0)])
    graph.release("a", 3, ())
    assert graph.itineraries["a"].held_cells() == [(0, 0), (1, 0), (0, 0)]


def test_releases_end_at_the_lookahead_and_at_barred_cells():
    graph = graph_of(a=[(column, 0) for column in range(9)])
    graph.release("a", 4, barred={(3, 0)})
    assert graph.itineraries["a"].released == 2
    graph.release("a", 4, ())
    assert graph.itineraries["a"].released == 4
