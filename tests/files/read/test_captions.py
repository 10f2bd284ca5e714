import pytest

from sampdesign.files.read.captions import captioned
from sampdesign.files.read.points import open_samples


@pytest.mark.parametrize(
    ("header", "rest", "column", "unit", "depths", "dates"),
    [
        ("P\nm,m,mg dm-3", "", "P", "mg dm-3", (), ()),
        ("P [ppm],Profundidade (cm)", ",0-20", "P [ppm]", "ppm", ("0-20 cm",), ()),
        ("pH (water),top,bottom", ",0,15", "pH (water)", "", ("0-15",), ()),
        ("P,depth,depth_unit,P unit", ",0-6,in,lb/ac", "P", "lb/ac", ("0-6 in",), ()),
        ("P,layer,Sample date", ",points,2026-03-09 10:15", "P", "", (), ("2026-03-09",)),
        ("P,Horizon", ",Ap", "P", "", ("Ap",), ()),
        ("depth", "", "depth", "", (), ()),
    ],
)
def test_what_a_table_says_of_its_values(tmp_path, header, rest, column, unit, depths, dates):
    rows = (f"{500 + 10 * n},{700 + n * n},{n + 1}{rest}" for n in range(4))
    (tmp_path / "t.csv").write_text("\n".join([f"x,y,{header}", *rows]))
    table = open_samples(tmp_path / "t.csv")
    found = captioned(table.samples(column), table.located.table)
    assert (found.unit, found.depths, found.dates) == (unit, depths, dates)
