from pathlib import Path

import pytest

from benchmarks.sites import deadlines, rules, shift

DEPOT = Path(__file__).parents[3] / "shared/data/nav2-sites"


def test_a_fleet_that_starts_full_does_not_run_low_all_at_once():
    short = shift.Shift(hours=0.35, robots=5, chargers=1, runtime=900, recharge=130)
    ours, plain = shift.run(short, None), shift.run(short, 0.2)
    assert (ours.empty, ours.failed, ours.collisions) == (0, 0, 0)
    assert ours.lowest > 0.05
    assert plain.empty > 0


def test_deadlines_that_can_be_met_with_time_to_spare_are():
    [ours, _, untimed] = deadlines.run(deadlines.Mission(3, 9, 0.1, False), seeds=1).lateness
    assert sum(ours) == 0 < sum(untimed)


@pytest.mark.skipif(not DEPOT.exists(), reason="needs Nav2's depot")
def test_on_nav2s_depot_every_rule_is_kept():
    files = {key: DEPOT / f"depot_{key}.yaml" for key in ("keepout", "speed")}
    files |= {"file": DEPOT / "depot.yaml", "lanes": DEPOT / "depot_graph.geojson"}
    outcome = rules.run("depot", files, robots=3, tasks=3, seed=0)
    assert outcome.is_clean, outcome.cells()
    assert outcome.over_limit > 0.9
