import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import shapely
from hypothesis import given, settings, strategies as st

import sampdesign as sd
from sampdesign.design.route import walking_order
from tests import brute
from tests.cases import L_SHAPE, SPHERICAL, seeds


def walked(points):
    return sum(math.dist(a, b) for a, b in itertools.pairwise(points))


def test_the_cost_is_the_sum_of_its_parts(small_plan):
    route = walked([small_plan.start, *small_plan.points])
    assert small_plan.route_length == pytest.approx(route)
    assert small_plan.cost == pytest.approx(100 + 11 * small_plan.samples + 5 * route / 1000)


def test_the_cheapest_layout_wins():
    costs = sd.Costs(per_sample=10, staking={"square": 50, "triangular": 50})
    plan = sd.plan(L_SHAPE, SPHERICAL, target=0.65, costs=costs)
    assert (plan.layout, plan.cost) == ("rectangular", 10 * plan.samples)


@settings(max_examples=6)
@given(st.floats(140, 400), st.sampled_from([0, 60]))
def test_a_budget_is_never_exceeded_and_mostly_spent(budget, per_km):
    costs = sd.Costs(100, 20, per_km)
    plan = sd.plan(
        L_SHAPE,
        SPHERICAL,
        budget=budget,
        costs=costs,
        start=(0, 0),
        layout="square",
        criterion="mean",
    )
    assert (
        0
        <= budget - (100 + 20 * plan.samples + per_km * walked([(0, 0), *plan.points]) / 1000)
        < 20 + per_km / 2
    )


def test_a_budget_below_the_cheapest_plan_states_it():
    with pytest.raises(sd.UnreachableError, match=r"costs R\$ 120.00") as error:
        sd.plan(L_SHAPE, SPHERICAL, budget=119, costs=sd.Costs(100, 20, currency="R$"))
    assert error.value.lowest == 120


@pytest.mark.parametrize(
    "costs", [{"fixed": -1}, {"per_sample": -1}, {"per_km": -1}, {"staking": {"square": -1}}]
)
def test_negative_costs_are_refused(costs):
    with pytest.raises(sd.InputError, match="0 or more"):
        sd.Costs(**costs)


@settings(max_examples=25)
@given(seeds, st.integers(2, 7))
def test_short_routes_are_near_the_shortest(seed, count):
    start, *points = np.random.default_rng(seed).uniform(0, 100, (count + 1, 2)).tolist()
    order = walking_order(np.array(points), tuple(start))
    shortest = min(walked([start, *path]) for path in itertools.permutations(points))
    assert sorted(order) == list(range(count))
    assert walked([start, *np.array(points)[order]]) <= 1.15 * shortest


def test_a_grid_is_walked_with_few_long_steps():
    points = np.random.default_rng(0).permutation(np.argwhere(np.ones((20, 25))).astype(float))
    assert walked(points[walking_order(points)]) < 1.05 * 499


def test_the_curve_falls_and_passes_through_the_plan(small_plan):
    curve = sd.risk_curve(small_plan)
    samples, risks, costs = np.transpose([(p.samples, p.risk, p.cost) for p in curve.points])
    assert (np.diff(samples) > 0).all()
    assert (np.diff(risks) < 0).all()
    assert small_plan.risk in risks
    assert costs == pytest.approx(
        [100 + 11 * p.samples + p.route_length / 200 for p in curve.points]
    )
    assert curve.floor == 0.1


def test_sensitivity_is_the_risk_under_the_changed_variogram(small_plan):
    changed = [(0.075, 250), (0.125, 250), (0.1, 187.5), (0.1, 312.5)]
    expected = [
        brute.maximum(
            sd.Nugget(nugget) + sd.Spherical(0.9, reach), small_plan.points, small_plan.region.shape
        )
        for nugget, reach in changed
    ]
    assert [row.risk for row in sd.sensitivity(small_plan)] == pytest.approx(expected, rel=1e-4)


def test_a_farm_goes_on_past_a_field_that_fails_with_any_executor():
    fields = [sd.Region(shapely.box(0, 0, w, 150), name=str(w)) for w in (200, 12, 160)]
    options = {"target": 0.7, "inset": 10, "layout": "square"}
    with ThreadPoolExecutor(2) as pool:
        first, failed, last = sd.plan_each(fields, SPHERICAL, executor=pool, **options)
    assert failed.plan is None
    assert "nowhere to sample" in failed.error
    np.testing.assert_array_equal(last.plan.points, sd.plan(fields[2], SPHERICAL, **options).points)
    assert not set(first.plan.ids) & set(last.plan.ids)


def test_a_budget_that_goes_on_walking_alone():
    plan = sd.plan(L_SHAPE, SPHERICAL, budget=10, costs=sd.Costs(per_km=20), layout="square")
    larger = sd.plan(L_SHAPE, SPHERICAL, samples=plan.samples + 1, layout="square")
    assert walked(plan.points) <= 500 < walked(larger.points)
