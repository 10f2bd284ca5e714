"""The options of `plan`, from a study file or the command line, turned into its arguments."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from sampdesign.errors import InputError, suggestion
from sampdesign.files.read.boundaries import read_exclusions, read_fields, read_region
from sampdesign.files.read.points import read_points
from sampdesign.files.read.source import PathLike, read_text
from sampdesign.files.saved.variogram import read_variogram
from sampdesign.geometry.region import Region, farm_of, is_rectangle
from sampdesign.inference.samples import Points
from sampdesign.options import quantities
from sampdesign.planning.bags import price_notices
from sampdesign.planning.costs import Costs
from sampdesign.planning.preparation import Property

FORMAT = 1

Options = dict[str, Any]
Read = TypeVar("Read", Region, Points)

_BACKSLASH = (
    "A backslash in double quotes is an escape: write paths with forward slashes, or in single "
    "quotes."
)
_NUMBER, _TEXT, _FLAG, _TABLE = (int, float), (str,), (bool,), (dict,)
_LENGTH = (int, float, str)
_LENGTH_KEYS = ["support", "inset", "headland", "core_radius", "exclude_buffer"]
_KIND_NAMES: dict[tuple[type, ...], str] = {
    _NUMBER: "a number",
    _TEXT: "text in quotes",
    _FLAG: "true or false",
    _TABLE: "a table",
}
_PROPERTY_KEYS = dict.fromkeys(["name", "variogram", "unit"], _TEXT) | dict.fromkeys(
    ["target", "target_sd", "trend", "field_sd", "lab_sd"], _NUMBER
)
_COST_KEYS = {
    **dict.fromkeys(["fixed_cost", "cost_per_sample", "cost_per_km"], _NUMBER),
    "staking_cost": _TABLE,
    "currency": _TEXT,
    "cost_per_core": _NUMBER,
}
_AS_THEY_ARE = {
    **dict.fromkeys(["target", "target_sd", "samples", "budget", "trend"], _NUMBER),
    **dict.fromkeys(["assurance", "seed", "time_limit"], _NUMBER),
    **dict.fromkeys(["field_sd", "lab_sd", "existing_cores"], _NUMBER),
    **dict.fromkeys(["support", "inset", "headland", "core_radius"], _LENGTH),
    **dict.fromkeys(["bearing", "cores"], (int, float, str)),
    **dict.fromkeys(["layout", "criterion", "name", "unit"], _TEXT),
    "edge_points": _FLAG,
}
KEYS: dict[str, tuple[type, ...]] = {
    **_AS_THEY_ARE,
    **_COST_KEYS,
    **dict.fromkeys(["region", "variogram", "existing", "exclude", "out"], _TEXT),
    **dict.fromkeys(["crs", "layer", "sheet", "x", "y"], _TEXT),
    **dict.fromkeys(["scheduler", "language", "units"], _TEXT),
    **dict.fromkeys(["format", "jobs"], _NUMBER),
    **dict.fromkeys(["depths", "also"], (str, list)),
    "exclude_buffer": _LENGTH,
    **dict.fromkeys(["decimal_comma", "report", "resume"], _FLAG),
    "where": _TABLE,
    "filter": _TABLE,
    "each": (str, bool),
    "start": (str, list),
    "property": (list,),
}


@dataclass
class Inputs:
    """Arguments for the library, with what was read to make them and what it said."""

    arguments: Options
    read: list[Any] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    existing_names: tuple[str, ...] = ()

    def taking(self, thing: Read) -> Read:
        self.read.append(thing)
        self.notices += thing.notices
        return thing


def read_study(path: PathLike) -> Options:
    """Load a study file as arguments: `plan(**read_study(path))`, or `plan_each` with `each`.

    Args:
        path: The TOML file. Paths in it start from its own folder.
    """
    return load(study_options(path)).arguments


def study_options(path: PathLike) -> Options:
    """A study file's options, checked, with its paths taken from the file's own folder."""
    file = Path(path)
    document = _parsed(read_text(file).replace("\r\n", "\n").replace("\r", "\n"), file.name)
    if isinstance(version := document.get("format"), int) and version > FORMAT:
        raise InputError(
            f"{file.name} is for a newer sampdesign (format {version}). Upgrade to read it."
        )
    options = _checked(document, KEYS, file.name)
    for key in filter(options.__contains__, _LENGTH_KEYS):
        if isinstance(options[key], str):
            options[key] = _with_unit(key, options[key], file.name)
    options["property"] = [
        _checked(item, _PROPERTY_KEYS, f"a [[property]] of {file.name}")
        for item in options.get("property", [])
    ]
    for table in (options, *options["property"]):
        for key in ("region", "variogram", "existing", "exclude", "start", "out"):
            value = table.get(key)
            if isinstance(value, str) and _is_path(key, value):
                if not value.isprintable():  # "data\field.kml" holds a form feed
                    raise InputError(f"In {file.name}, {key} is not a path. {_BACKSLASH}")
                table[key] = str(file.parent / value)
    return options


def _parsed(text: str, name: str) -> Options:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        fix = _BACKSLASH if "\\" in text else "Write decimals with a point, and text in quotes."
        raise InputError(f"{name} is not valid TOML: {error}.\n{fix}") from None


def _with_unit(key: str, text: str, name: str) -> float:
    if not text.strip()[-1:].isalpha():
        raise InputError(f'In {name}, {key} must be a number, or have a unit as "50ft" has.')
    return quantities.length(text)


def _is_path(key: str, value: str) -> bool:
    if key == "variogram":
        is_model = "(" in value or value.strip().lower().startswith("typical:")
        return not is_model or value.endswith(".json")
    return not (is_rectangle(value) if key == "region" else key == "start" and _pair(value))


def _checked(table: object, keys: Mapping[str, tuple[type, ...]], where: str) -> Options:
    if not isinstance(table, dict):
        raise InputError(f"Write {where} as a table of keys, under a [[property]] line.")
    options = {key.replace("-", "_"): value for key, value in table.items()}
    for key, value in options.items():
        if key not in keys:
            misplaced = " Move it above the first [[property]]." if key in KEYS else ""
            raise InputError(f"Unknown key '{key}' in {where}.{misplaced} {suggestion(key, keys)}")
        if type(value) not in keys[key]:
            kind = _KIND_NAMES.get(keys[key], "written as in the manual's study file")
            raise InputError(f"In {where}, {key} must be {kind}, not {value!r}.")
    return options


def load(options: Options) -> Inputs:
    """Read every file that the options name."""
    if "region" not in options:
        raise InputError("Give a REGION: a boundary file, or a size such as 100x100.")
    arguments = {key: options[key] for key in _AS_THEY_ARE if key in options}
    arguments["variogram"] = _variograms(options)
    crs, reading = (
        options.get("crs"),
        {key: options.get(key) for key in ("crs", "layer", "where", "sheet", "x", "y")},
    )
    if options.get("each", False) is not False:
        attribute = options["each"] if isinstance(options["each"], str) else None
        arguments["fields"] = read_fields(options["region"], attribute, **reading)
        region = farm_of(arguments["fields"])
    else:
        region = arguments["region"] = read_region(options["region"], **reading)
    inputs = Inputs(arguments, [arguments["fields"][0] if "fields" in arguments else region])
    if "existing" in options:
        columns = {key: options.get(key) for key in ("x", "y", "sheet", "filter")}
        earlier = read_points(options["existing"], region=region, crs=crs, **columns).once_each()
        arguments["existing"], inputs.existing_names = inputs.taking(earlier).points, earlier.names
    read_places(options, region, inputs)
    if costs := costs_of(options):
        arguments["costs"] = costs
        inputs.notices += price_notices(options.get("depths"), costs)
    return inputs


def read_places(options: Mapping[str, Any], region: Region, inputs: Inputs) -> None:
    """Add the arguments `exclude` and `start`, where the options have them."""
    crs = options.get("crs")
    if "exclude" in options:
        buffer = options.get("exclude_buffer", 0.0)
        barred = read_exclusions(options["exclude"], region, buffer=buffer, crs=crs)
        inputs.arguments["exclude"] = inputs.taking(barred)
    if isinstance(start := options.get("start"), str) and _pair(start) is None:
        first = inputs.taking(read_points(start, region=region, crs=crs)).points[:1]
        inputs.arguments["start"] = region.checked_start(first)
    elif start is not None:
        inputs.arguments["start"] = _typed_start(start, region)


def costs_of(options: Mapping[str, Any]) -> Costs | None:
    """None if no price is given."""
    if all(options.get(key) is None for key in _COST_KEYS if key != "currency"):
        return None
    defaults: tuple[Any, ...] = (0.0, 0.0, 0.0, {}, "", 0.0)
    return Costs(*(options.get(key) or d for key, d in zip(_COST_KEYS, defaults, strict=True)))


def _variograms(options: Options) -> Any:
    if not options.get("property"):
        if "variogram" not in options:
            raise InputError(
                "Give --variogram: its notation, or the file that `sampdesign fit` wrote."
            )
        return read_variogram(options["variogram"])
    if "variogram" in options:
        raise InputError("Each property has its own variogram. Remove the one for the whole study.")
    properties = []
    for number, item in enumerate(options["property"], start=1):
        name = item.get("name", f"property {number}")
        if "variogram" not in item:
            raise InputError(f"Property '{name}' has no variogram. Add one.")
        try:
            properties.append(
                Property(**item | {"name": name, "variogram": read_variogram(item["variogram"])})
            )
        except InputError as error:
            raise InputError(f"Property '{name}': {error}") from None
    return properties


def _pair(text: str) -> list[float] | None:
    try:
        values = [float(part) for part in re.split(r"\s*[,;\s]\s*", text.strip())]
    except ValueError:
        return None
    return values


def _typed_start(start: str | list[Any], region: Region) -> tuple[float, float]:
    """From "x,y" in working coordinates, or "lon,lat"."""
    values = _pair(start if isinstance(start, str) else ",".join(map(str, start)))
    if values is None or len(values) != 2:
        raise InputError(
            f"--start takes two numbers, x,y or lon,lat, with decimal points; not '{start}'."
        )
    point = np.array([values])
    if region.crs and np.abs(point).max() <= 360 and not region.is_near(point):
        point = region.from_lonlat(point)
    return region.checked_start(point)
