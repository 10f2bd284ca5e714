"""A survey as the command line would ask for it: options, and the files that go with them.

The page plans from these very files, so what it hands over repeats what it showed.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import sampdesign as sd
from sampdesign.options.declaration import command_line, record_of
from sampdesign.web.job.stage import report
from sampdesign.web.job.uploads import scratch

FIELD, KEEP_OFF = "inputs/field.geojson", "inputs/keep-off.geojson"
FIT, SAMPLES, STUDY = "inputs/variogram.json", "inputs/samples.csv", "study.toml"
FILES = (FIELD, KEEP_OFF, FIT, SAMPLES)

COMMANDS = ("plan", "grid", "stratify", "pilot")
PRICES = ("cost_per_sample", "cost_per_core", "cost_per_km", "fixed_cost")
_MEASURING = ("crs", "variogram", "field_sd", "headland", "target_sd", "support")
_BULKING = ("cores", "core_radius", "lab_sd")
OPTIONS = (
    *(*_MEASURING, *_BULKING, *PRICES, "currency", "name", "unit", "samples", "budget"),
    *("assurance", "layout", "area_per_sample", "detect", "spares", "seed"),
)
"""None of these is a path. The variogram is notation."""


@dataclass(frozen=True, eq=False)
class Recipe:
    command: str
    options: Mapping[str, Any]
    files: Mapping[str, bytes]
    existing: bool = False
    """Whether the earlier samples count in the plan."""

    def run(self, on_plan: Callable[[sd.Plan], None] | None = None) -> sd.Survey:
        arguments = {k: v for k, v in self.options.items() if k not in (*PRICES, "currency")}
        crs = arguments.pop("crs", None)
        with scratch(self.files) as folder:
            region = sd.read_region(folder / FIELD, crs=crs)
            if KEEP_OFF in self.files:
                arguments["exclude"] = sd.read_exclusions(folder / KEEP_OFF, region, crs=crs)
            if FIT in self.files:
                arguments["variogram"] = sd.read_variogram(folder / FIT)
            if self.existing:
                arguments["existing"] = sd.read_points(folder / SAMPLES, region=region, crs=crs)
        if self.command == "pilot":
            return sd.pilot(region, **arguments)
        arguments |= {
            "costs": record_of(sd.Costs, self.options)
            if self.options.keys() & set(PRICES)
            else None,
            "progress": report,
        }
        if self.command == "plan":
            return sd.plan(region, **arguments, on_plan=on_plan)
        return (sd.grid if self.command == "grid" else sd.stratify)(region, **arguments)

    def study(self, writing: Mapping[str, Any]) -> bytes:
        """For a plan. TOML writes these numbers and strings as JSON does."""
        keys = {"format": 1, "region": FIELD} | self._with_files() | dict(writing)
        lines = (f"{key} = {json.dumps(v, ensure_ascii=False)}\n" for key, v in keys.items())
        return "".join(lines).encode()

    def command_line(self, writing: Mapping[str, Any]) -> str:
        if self.command == "plan":
            return command_line(["plan", "--study", STUDY, "--out", "again"])
        options = self._with_files() | dict(writing) | {"out": "again"}
        if "area_per_sample" in options and options.get("crs") != "local":
            options["area_per_sample"] = f"{options['area_per_sample']}m2"
        return command_line([self.command, FIELD, *_flags(options)])

    def measuring_line(self, plan: sd.Plan, points: str) -> str | None:
        """For an edited plan. None if its samples differ in cores, which `assess` cannot say."""
        if plan.deciding.existing_cores not in (None, plan.cores):
            return None
        options = {k: v for k, v in self._with_files().items() if k in (*_MEASURING, *_BULKING)}
        options |= {"cores": plan.cores} if plan.cores else {}
        return command_line(["assess", FIELD, points, *_flags(options)])

    def _with_files(self) -> dict[str, Any]:
        named = {"variogram": FIT, "exclude": KEEP_OFF, "existing": self.existing and SAMPLES}
        return {key: name for key, name in named.items() if name in self.files} | dict(self.options)


def _flags(options: Mapping[str, Any]) -> list[str]:
    flags = []
    for key, value in options.items():
        flags += [f"--{key.replace('_', '-')}", *([] if value is True else [str(value)])]
    return flags
