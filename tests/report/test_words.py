import sampdesign as sd
from sampdesign.report import words


def test_only_the_long_figures_of_a_variogram_are_rounded():
    model = sd.Nugget(0.1904390344618101) + sd.Spherical(1 / 3e5, 12345.678)
    assert words.notation(model) == "nugget(0.1904) + spherical(psill=3.333e-06, range=12345.678)"
