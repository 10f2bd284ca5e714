"""Step 2: what is known of how the soil varies."""

from dataclasses import dataclass

from matplotlib.axes import Axes

import sampdesign as sd
from sampdesign.inference.samples import tidy
from sampdesign.language import Voice, mark
from sampdesign.report.figures import png
from sampdesign.variogram.fitted import as_fitted
from sampdesign.web.job import tables
from sampdesign.web.job.entries import Entries, MissingEntry

TYPICAL = {
    "ph": (mark("pH"), ""),
    "carbon": (mark("Organic carbon"), "%"),
    "clay": (mark("Clay"), "%"),
}
"""The catalogue's properties, with their units."""

# A range means the same for all: the distance beyond which samples say little of each other.
_RANGES = {"spherical": "range", "exponential": "practical_range", "gaussian": "practical_range"}
_CHART_SIZE = (4.6, 3.4)


@dataclass(frozen=True, eq=False)
class SoilKnowledge:
    """What is known of the soil. With no variogram, only a grid, pilot or random survey is laid."""

    variogram: sd.FittedVariogram | None = None
    notation: str | None = None
    """What stands for the variogram in a study, unless it is a fit."""
    name: str = ""
    unit: str = ""
    field_sd: float | None = None
    samples: sd.Samples | None = None
    pilot: bool = False

    @property
    def notices(self) -> tuple[str, ...]:
        return self.variogram.notices if isinstance(self.variogram, sd.Fit) else ()

    @property
    def goals(self) -> list[str]:
        """What step 3 can offer."""
        if self.pilot:
            return ["pilot"]
        return ["target", "samples", "budget"] * bool(self.variogram) + ["grid", "stratified"]


def make_soil(entries: Entries, sheet: tables.Sheet | None) -> SoilKnowledge:
    if entries["soil.source"] == "samples":
        if sheet is None:
            raise MissingEntry("Drop a table to go on.", concerns="samples.file")
        return _fitted(entries, sheet)
    if entries["soil.source"] == "known":
        # Parsed here, so that what was typed can never be taken for a file's name.
        notation = str(sd.parse_variogram(_typed(entries)))
        name, unit = (entries.value(key) or "" for key in ("soil.name", "soil.unit"))
        return SoilKnowledge(as_fitted(notation), notation, name, unit)
    if entries["soil.blind"] != "typical":
        return SoilKnowledge(pilot=entries["soil.blind"] == "pilot")
    key = entries.choice("soil.typical", list(TYPICAL))
    notation = f"typical:{key}"
    return SoilKnowledge(
        as_fitted(notation), notation, *TYPICAL[key], entries.value("soil.field_sd")
    )


def _fitted(entries: Entries, sheet: tables.Sheet) -> SoilKnowledge:
    column, cores = tables.column_of(sheet, entries, "soil"), entries.value("soil.cores")
    bulked = (cores or 1) > 1
    bulking = {"cores": cores, "lab_sd": entries.value("soil.lab_sd")} if bulked else {}
    samples, _ = tables.kept_samples(sheet, entries, "soil")
    fit = tables.fitted(samples, entries, "soil", **bulking)
    return SoilKnowledge(fit, None, column, sheet.unit(column), samples=tidy(samples))


def _typed(entries: Entries) -> str:
    if entries["soil.model"] not in _RANGES:
        if not (text := entries.value("soil.notation")):
            raise MissingEntry("Fill this in to go on.", concerns="soil.notation")
        return text
    model, nugget = entries["soil.model"], entries.value("soil.nugget") or 0
    psill, reach = entries.required("soil.psill"), entries.required("soil.range")
    return f"nugget({nugget}) + {model}(psill={psill}, {_RANGES[model]}={reach})"


def variogram_chart(variogram: sd.FittedVariogram, voice: Voice) -> bytes:
    """Draw the variogram. It has no title, since the notation would not fit."""

    def plot(fitted: sd.FittedVariogram, ax: Axes) -> None:
        sd.plot_variogram(fitted, ax).set_title("")

    with voice.speaking():
        return png(plot, variogram, _CHART_SIZE)
