from concurrent.futures import ThreadPoolExecutor

import numpy as np
import shapely

import sampdesign as sd
from sampdesign.language import Message
from sampdesign.planning.farm import folded_notices
from tests.cases import SPHERICAL


def test_a_farm_goes_on_past_a_field_that_fails_with_any_executor():
    fields = [sd.Region(shapely.box(0, 0, w, 150), name=str(w)) for w in (200, 12, 160)]
    options = {"target": 0.7, "inset": 10, "layout": "square"}
    with ThreadPoolExecutor(2) as pool:
        first, failed, last = sd.plan_each(fields, SPHERICAL, executor=pool, **options)
    assert failed.plan is None
    assert "nowhere to sample" in failed.error
    np.testing.assert_array_equal(last.plan.points, sd.plan(fields[2], SPHERICAL, **options).points)
    assert not set(first.plan.ids) & set(last.plan.ids)


def test_notes_that_differ_by_a_count_come_once():
    def fence(count):
        return Message.plural(count, "{count:,} lies by the fence.", "{count:,} lie by the fence.")

    notices = {f"f{n}": ("Logs.", fence(n)) for n in (1, 7, 1_200)}
    notices["bow"] = ("Logs.", "It crosses itself.")
    assert list(folded_notices(notices)) == [
        "Logs.",
        f"In field 'f1': {fence(1)} Likewise, with other figures, in fields 'f7', 'f1200'.",
        "In field 'bow': It crosses itself.",
    ]
