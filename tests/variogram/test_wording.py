"""What a variogram says keeps its values, so that any voice can word it."""

import json
from importlib.resources import files

import pytest

import sampdesign as sd
from sampdesign.language import Message, Voice
from sampdesign.variogram.catalogue import MEANINGS
from sampdesign.variogram.spread import Spread


def test_every_meaning_in_the_catalogue_is_offered_for_translation():
    text = files("sampdesign.variogram").joinpath("catalogue.json").read_text("utf-8")
    assert {entry["meaning"] for entry in json.loads(text)["properties"].values()} == set(MEANINGS)


def test_a_borrowed_variogram_keeps_the_structure_of_its_notices():
    borrowed, units = sd.read_variogram("typical:clay").notices_for(None)
    assert [part.template for part in borrowed.parts] == ["clay in %"]
    assert units.startswith("The variogram is in metres") and units.concerns == ("--crs",)


def test_a_spread_has_a_subject_to_translate_and_leaves_a_users_text_alone():
    spread = Spread((0.25, 1.0, 6.25))
    assert isinstance(spread.sentence().values["subject"], Message)
    assert "from 0.5 to 2.5. About 5 in 10" in spread.sentence()
    told = Voice("pt").retell(spread.sentence("g/1.5 kg", "{lot} 2.5"))
    assert "{lot} 2.5" in told and "2,5 g/1.5 kg" in told


def test_notation_in_an_error_keeps_its_decimal_point_in_any_language():
    with pytest.raises(sd.InputError) as caught:
        sd.parse_variogram("spherical(sill=0.5, range=10)")
    assert "psill=0.5" in Voice("pt").retell(str(caught.value))
