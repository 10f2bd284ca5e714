"""Step 5's stages, from the sheet of results to its download."""

from collections.abc import Callable
from typing import Any

import sampdesign as sd
from sampdesign.language import Voice
from sampdesign.web.job import results, shading, tables
from sampdesign.web.job.archive import Download
from sampdesign.web.job.entries import Entries
from sampdesign.web.job.maps import atlas, classes
from sampdesign.web.job.maps.download import pack_results
from sampdesign.web.job.stage import Inputs, Stage


class MapStages:
    """The analyte on view comes first, and the others follow it."""

    def __init__(self, stage: Callable[..., Stage[Any]]) -> None:
        self.map: Stage[atlas.Mapped] = stage(atlas.make_map, "map", "lab")
        self.mean: Stage[sd.Estimate] = stage(results.make_estimate, "map", "lab")
        self.areas: Stage[sd.ZoneTable] = stage(atlas.make_areas, "map", "lab")
        self.classed: Stage[sd.Prediction] = stage(classes.make_classes, "classes.limits")
        self.values: Stage[shading.Shading] = stage(shading.shade_map, "map")
        self.atlas: Stage[atlas.Atlas] = stage(atlas.make_atlas, "map", "lab")
        self.overview: Stage[sd.FarmMaps] = stage(atlas.make_overview, "map", "lab")
        self.packing: Stage[Download] = stage(pack_results, "map")
        self._to_pack: Inputs = ()

    def advance(
        self, sheet: tables.Sheet | None, entries: Entries, site: atlas.ResultsSite, on_view: bool
    ) -> None:
        chosen = entries.only("lab", "map")
        self.map.want(sheet, chosen, site, now=on_view)
        design = site.survey if sheet and isinstance(site.survey, sd.Design) else None
        self.mean.want(design, sheet, chosen, now=on_view)
        has_areas = sheet and any(sheet.table.zones)
        self.areas.want(sheet if has_areas else None, chosen, site, now=on_view)
        mapped = self.map.ready
        self.classed.want(mapped, entries.only("classes"), now=on_view)
        errors = entries["view.layer"] == "errors"
        self.values.want(mapped and mapped.prediction, errors, now=on_view)

        is_next = on_view and not self.map.busy
        self.atlas.want(sheet, Entries(chosen | {"map.column": None}), site, now=is_next)
        is_next = is_next and not self.atlas.busy
        any_field = Entries(chosen | {"map.field": None})
        self.overview.want(sheet if site.fields else None, any_field, site, now=is_next)
        self._to_pack = sheet, self.atlas.ready, site, _for_all(entries)
        if self.packing.inputs and self.packing.inputs[:-1] != self._to_pack:
            self.packing.put(None)

    @property
    def speaking(self) -> list[Stage[Any]]:
        """Those whose notes and errors are shown."""
        return [self.map, self.mean, self.classed, self.atlas, self.overview, self.packing]

    @property
    def can_download(self) -> bool:
        everything = self.atlas.ready
        if everything is None or self.classed.error or self.packing.busy:
            return False
        return not everything.is_empty or self.mean.ready is not None

    async def download(self, voice: Voice) -> Download | None:
        return await self.packing.result(*self._to_pack, voice) if self.can_download else None


def _for_all(entries: Entries) -> Entries:
    """Those that the download follows, which the analyte on view is not."""
    return Entries(entries.only("lab", "map", "classes", "zip") | {"map.column": None})
