import pytest

from sampdesign.cli import inputs, typed
from sampdesign.errors import InputError
from sampdesign.options import quantities
from tests.files.read.writing import ORDINARY


@pytest.mark.parametrize(
    ("arguments", "meant"),
    [
        (["plan", "--fixed-cost", "1.500"], "1500"),
        (["block", "--samples=1.000"], "1000"),
        (["spacing", "--area", "10.000m2"], "10000"),
        (["plan", "1.000x500"], "1000"),
        (["plan", "--staking-cost", "square=2,triangular=1.250"], "1250"),
        (["plan", "--variogram", "spherical(psill=1.234, range=1.200)"], "1200"),
        (["later", "--not-yet-invented", "2.500"], "2500"),
        (["grid", "--spacing", "1,500"], "list of numbers"),
        (["plan", "--target", "0.500", "--budget", "1500.000", "--inset", "1.5"], None),
        (["plan", "plot-1.500.kml", "--start", "-51.872,-24.989", "--where", "lot=1.500"], None),
        (["block", "--samples", "50,100"], None),
    ],
)
def test_a_number_that_may_hold_thousands_gets_one_warning(capsys, arguments, meant):
    typed.check_decimal_marks(arguments)
    lines = capsys.readouterr().err.splitlines()
    assert [meant in line for line in lines] == ([True] if meant else [])


def test_the_same_warning_in_a_study():
    study = "fixed_cost = 1.500  # 2.500\nstart = [-51.872, -24.989]\nregion = '1.000x500'"
    assert [notice[:5] for notice in quantities.doubts_in_study(study)] == ["1.500", "1.000"]


def test_a_command_says_what_it_took(run):
    result = run("block", ORDINARY / "indexed.gpkg", "--variogram", "nugget(1)", "--samples", "4")
    assert result.status == 0
    assert result.err.splitlines()[0] == (
        "Read indexed.gpkg: layer 'indexed', 1 area, in WGS 84 / UTM zone 22S (EPSG:32722), "
        "near 25.31 S, 51.00 W."
    )


def test_detection_limits():
    assert inputs.detection_limits(["4"]) == 4
    assert inputs.detection_limits(["Cu=4", "Zn=0.5"]) == {"Cu": 4, "Zn": 0.5}
    with pytest.raises(InputError, match="--detection-limit"):
        inputs.detection_limits(["4", "Zn=1"])
