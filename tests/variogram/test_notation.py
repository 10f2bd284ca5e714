import contextlib

import pytest
from hypothesis import given, settings, strategies as st

import sampdesign as sd
from tests.cases import variograms


@pytest.mark.parametrize(
    "text",
    [
        "nugget(1.5) + linear(slope=0.14)",
        "nugget(1.5) + linear(slope=0.06, cross_slope=0.14, azimuth=45)",
        "nugget(0.1) + spherical(psill=0.9, range=250, azimuth=30, ratio=0.5) + "
        "exponential(psill=0.2, scale=40)",
        "nugget(1e+16) + power(coefficient=1e-07, exponent=1.5)",
    ],
)
def test_text_round_trips(text):
    assert str(sd.parse_variogram(text)) == text


@given(variograms)
def test_variograms_round_trip_exactly(variogram):
    assert sd.parse_variogram(str(variogram)) == variogram


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("spherical(sill=1, range=2)", "psill=1.*total sill"),
        ("gaussian(psill=1, range=2)", "scale=2.*practical_range=2"),
        ("sperical(psill=1, range=2)", "Did you mean 'spherical'"),
        ("spherical(psill=1, rnage=2)", "Did you mean 'range'"),
        ("spherical(psill=1)", "needs range"),
        ("spherical(psill=0,9, range=2)", "decimals with a point"),
        ("spherical(psill=1, psill=1, range=2)", "twice"),
        ("spherical(psill=-1, range=2)", "0 or more"),
        ("spherical(psill=1, range=0)", "greater than 0"),
        ("spherical(psill=1, range=1e999)", "finite"),
        ("spherical(psill=1, range=2, ratio=2)", "minor range over the major"),
        ("exponential(psill=1, scale=1, practical_range=3)", "not both"),
        ("power(coefficient=1, exponent=2)", "between 0 and 2"),
        ("stable(psill=1, scale=1, exponent=2.1)", "to 2"),
        ("linear(slope=2, cross_slope=1)", "Swap"),
        ("nugget(nan)", "must be a number"),
        ("nugget(1) +", "missing"),
        ("__import__('os').getcwd()", "Cannot read"),
    ],
)
def test_errors_name_the_cause(text, message):
    with pytest.raises(sd.InputError, match=f"(?s){message}"):
        sd.parse_variogram(text)


NUMBERS = st.floats().map(repr) | st.sampled_from(["1", "0", "0.5", "1e-99", "1e99", ""])
KEYS = "psill range scale practical_range slope cross_slope coefficient exponent smoothness ratio"
TERMS = st.builds(
    lambda name, pairs: f"{name}({','.join(f'{key}={value}' for key, value in pairs.items())})",
    st.sampled_from(["nugget", "linear", "power", "spherical", "stable", "matern", "gaussian"]),
    st.dictionaries(st.sampled_from(KEYS.split()), NUMBERS, max_size=4),
)


@settings(max_examples=400)
@given(st.text() | st.lists(TERMS, min_size=1, max_size=2).map("+".join))
def test_any_text_gives_a_variogram_or_our_own_error(text):
    with contextlib.suppress(sd.InputError):
        variogram = sd.parse_variogram(text)
        assert sd.parse_variogram(str(variogram)) == variogram
