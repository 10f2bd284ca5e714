import copy
import json
import pickle

import numpy as np
import pytest
from hypothesis import given, strategies as st

from sampdesign.errors import InputError, UnreachableError, one_of, positive
from sampdesign.language import FLAGS, Area, Labels, Length, Message, Series, Setting, Voice, joined
from sampdesign.language.message import from_record, record_of

US, TERMINAL = Voice("en", "us"), Voice(naming=FLAGS)
PAGE = Voice(
    naming=Labels({"--headland": "“Headland”", "--assurance": "“Margin”"}, {"--assurance"})
)
RICH = joined(
    [
        Message(
            "{name} has {area} within {width:g}: {rows}. Use {fix}.",
            name="a {b}",
            area=Area(25_000),
            width=Length(np.float64(3.048), True),
            rows=Series([np.int64(1), Length(2), "x"], "and"),
            fix=Setting("--headland", Length(15.24)),
        ),
        Message.plural(2, "One is {far:g}.", "{count} are {far:g}.", far=np.inf, concerns="a.csv"),
    ]
)


def test_a_message_is_english_text():
    assert RICH == "a {b} has 2.50 ha within 3.048 m: 1, 2 and x. Use `headland=15.24`. 2 are inf."
    assert json.loads(json.dumps(RICH)) == RICH


def test_only_typed_values_are_converted():
    assert US.retell(RICH).startswith(
        "a {b} has 6.18 acres within 10 ft: 1, 6.56 ft and x. Use `headland='50ft'`."
    )
    assert "1, 2 and x. Use `headland=15.24`" in US.retell(RICH, metres=False)


@given(st.text(), st.sampled_from([US, TERMINAL, PAGE, Voice("pt")]))
def test_a_users_text_is_never_altered(text, voice):
    name = f"Talhão 3, 25.5 ha, --headland {{--headland}} [[{{--out}}]] {text}"
    assert voice.retell(Message("<{name}>", name=name)) == f"<{name}>"


def test_an_option_is_worded_by_whoever_shows_it():
    note = Message("Give {--headland} or {--assurance 0.8}, not {--layout square}.")
    assert note == "Give `headland` or `assurance=0.8`, not `layout='square'`."
    assert TERMINAL.retell(note) == "Give --headland or --assurance 0.8, not --layout square."
    assert PAGE.retell(note) == "Give “Headland” or “Margin”, not “layout” square."
    assert Voice().retell(note, {"--headland": "Edge"}).startswith("Give Edge or --assurance 0.8")


def test_advice_is_left_out_only_where_it_cannot_be_followed():
    note = Message("It needs {--trend}.[[ Run {sampdesign fit}.]][[ Lower {--headland}.]]")
    assert TERMINAL.retell(note) == "It needs --trend. Run `sampdesign fit`. Lower --headland."
    assert PAGE.retell(note) == "It needs “trend”. Lower “Headland”."


def test_a_message_knows_what_it_concerns_and_its_kind():
    assert RICH.concerns == ("--headland", "a.csv")
    one, many = (Message.plural(n, "One lies.", "{count} lie.") for n in (1, 5))
    assert one.kind == many.kind != Message("One stands.").kind


@pytest.mark.parametrize(
    "again",
    [
        copy.deepcopy,
        lambda note: pickle.loads(pickle.dumps(note)),
        lambda note: from_record(json.loads(json.dumps(record_of(note), allow_nan=False))),
        lambda note: str(InputError(note)),
        lambda note: str(pickle.loads(pickle.dumps(UnreachableError(note, 1.0)))),
    ],
)
def test_the_structure_survives(again):
    assert US.retell(again(RICH)) == US.retell(RICH) != RICH
    assert again(RICH).concerns == RICH.concerns


def test_a_long_series_is_counted():
    assert Message("{ids}", ids=Series("abcd", most=2, quoted=True)) == "'a', 'b' and 2 more"
    assert Message("{ids}", ids=Series("abc", "or")) == "a, b or c"


def test_a_saved_template_can_reach_nothing_but_its_values():
    hostile = "{a.__class__} {a:999999999} {b}"
    assert from_record({"template": hostile, "values": {"a": 1}}) == hostile


def test_a_programs_own_error_keeps_its_text():
    assert str(InputError("{not} ours {")) == "{not} ours {"


def test_checks_name_an_option_as_the_reader_knows_it():
    with pytest.raises(InputError, match=r"^`core_radius` must be greater than 0") as caught:
        positive("--core-radius", 0)
    assert TERMINAL.retell(str(caught.value)).startswith("--core-radius must")
    with pytest.raises(InputError, match=r"Unknown `layout` 'sqare'. Did you mean 'square'"):
        one_of("--layout", "sqare", ["square"])
