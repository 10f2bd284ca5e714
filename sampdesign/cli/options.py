"""Options that several commands share."""

import itertools
import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from sampdesign.errors import InputError

REGION_HELP = "A boundary file, or a size such as 100x100."
VARIOGRAM_HELP = 'Such as "nugget(0.1) + spherical(psill=0.9, range=250)", or the file from `fit`.'

Region = Annotated[str, Argument(metavar="REGION", help=REGION_HELP)]
SampleFile = Annotated[str, Argument(metavar="SAMPLES", help="A table or GIS file of samples.")]
Variogram = Annotated[str, Option(metavar="MODEL", help=VARIOGRAM_HELP)]
Value = Annotated[str, Option(metavar="COLUMN", help="The column of measured values.")]
Target = Annotated[
    float | None, Option(metavar="V", help="The highest acceptable kriging variance.")
]
TargetSd = Annotated[float | None, Option(metavar="S", help="The target as a standard deviation.")]
Support = Annotated[
    float | None, Option(metavar="W", help="Map the means of W x W cells, not points.")
]
Trend = Annotated[int | None, Option(metavar="0..3", help="The degree of a polynomial trend.")]
Inset = Annotated[float | None, Option(metavar="D", help="Keep samples D from the boundary.")]
Exclude = Annotated[str | None, Option(metavar="FILE", help="Places that cannot be sampled.")]
ExcludeBuffer = Annotated[float | None, Option(metavar="D", help="Widen the excluded places by D.")]
Start = Annotated[
    str | None, Option(metavar="LON,LAT", help="Where the route starts; also X,Y or a file.")
]
Seed = Annotated[int | None, Option(metavar="N", help="Seed of the random choices.  [default: 0]")]
Crs = Annotated[
    str | None,
    Option("--crs", metavar="CODE", help="For a file that names no system: EPSG:32722, or local."),
]
Layer = Annotated[str | None, Option(metavar="NAME", help="The layer or KML folder; '*' for all.")]
Where = Annotated[
    list[str] | None, Option(metavar="NAME=VALUE", help="Only the features that match.")
]
X = Annotated[str | None, Option("--x", metavar="COLUMN", help="The column of x or longitude.")]
Y = Annotated[str | None, Option("--y", metavar="COLUMN", help="The column of y or latitude.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")]
BelowLimit = Annotated[
    str | None, Option(metavar="half|limit|drop", help="What a value such as <0.5 becomes.")
]
Log = Annotated[bool, Option("--log", help="Work on the natural logarithm of the values.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Write the files to this folder.")]
Force = Annotated[bool, Option("--force", help="Replace earlier files in that folder.")]
DecimalComma = Annotated[
    bool, Option("--decimal-comma", help="Write CSV with semicolons and decimal commas.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]


_SINGLE_NUMBERS = re.compile(
    r"--(target(-sd)?|budget|support|inset|assurance|area|width|cutoff|cell|fixed-cost|cost-per-\w+)"
)


def check_decimal_marks(arguments: list[str]) -> None:
    for option, value in itertools.pairwise(arguments):
        if _SINGLE_NUMBERS.fullmatch(option) and "," in value:
            raise InputError(
                f"Write {option} with a decimal point and no thousands separator, not '{value}'."
            )


def words_in(text: str) -> list[str]:
    return [word.strip().lower() for word in text.split(",") if word.strip()]


def numbers_in(text: str | None, option: str) -> list[float] | None:
    if text is None:
        return None
    try:
        return [float(word) for word in words_in(text) or [""]]
    except ValueError:
        raise InputError(
            f"{option} takes numbers between commas, such as 10,20; not '{text}'."
        ) from None


def assignments(items: list[str] | None, option: str) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for item in items or ():
        name, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"{option} takes NAME=VALUE, not '{item}'.")
        found.setdefault(name.strip(), []).append(value.strip())
    return found
