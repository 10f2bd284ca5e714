"""Threads share shapes, as the page's stages do, and GEOS's indexes must not be shared."""

import gc
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import shapely

import sampdesign as sd
from sampdesign.geometry.indexed import indexed
from sampdesign.geometry.terrain import Terrain
from tests.cases import SPHERICAL


def with_a_pond(radius):
    return shapely.box(0, 0, 400, 300) - shapely.Point(200, 150).buffer(radius, 64)


def test_threads_that_look_across_one_field_all_see_its_pond():
    starts, ends = np.random.default_rng(1).uniform(0, [400, 300], (2, 300, 2))
    legs = shapely.linestrings(np.stack([starts, ends], axis=1))
    with ThreadPoolExecutor(4) as threads:
        for radius in range(40, 70):
            terrain = Terrain(with_a_pond(radius), None)
            expected = shapely.covers(with_a_pond(radius), legs)
            for clear in threads.map(terrain.is_clear, [starts] * 8, [ends] * 8):
                assert clear.tolist() == expected.tolist()


def test_each_thread_keeps_its_own_copy_for_as_long_as_the_shape_lives():
    shape = with_a_pond(50)
    with ThreadPoolExecutor(1) as thread:
        theirs = thread.submit(indexed, shape).result()
    assert indexed(shape) is indexed(shape) is not theirs
    assert theirs.equals_exact(shape, 0)
    assert shapely.is_prepared([shape, theirs]).tolist() == [False, True]
    copies = weakref.ref(theirs), weakref.ref(indexed(shape))
    del shape, theirs
    gc.collect()
    assert [each() for each in copies] == [None, None]


def test_planning_and_mapping_leave_no_index_on_the_field():
    plan = sd.plan(with_a_pond(50), SPHERICAL, samples=12, layout="square")
    result = sd.krige(plan.points, plan.points[:, 0], variogram=SPHERICAL, region=plan.region)
    assert not shapely.is_prepared([plan.region.shape, result.region.shape]).any()
