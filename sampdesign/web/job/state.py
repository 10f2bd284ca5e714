"""One tab's job: what was entered, and the stages that follow from it.

The page changes an input and calls `advance`. A job outlives its page, so a reload loses
nothing, and a search goes on through one.
"""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

import sampdesign as sd
from sampdesign.arrays import Floats
from sampdesign.geometry.crs import WGS84
from sampdesign.geometry.region import shape_in
from sampdesign.language import Voice
from sampdesign.planning.stratified.draw import new_seed
from sampdesign.web.job import archive, ground, results, shading, soil, surveys, tables
from sampdesign.web.job.entries import Entries
from sampdesign.web.job.frame import Frame
from sampdesign.web.job.stage import Inputs, Stage
from sampdesign.web.job.surveys import Outcome
from sampdesign.web.job.uploads import Upload

T = TypeVar("T")

FIELD, SOIL, PLAN, TAKE_AWAY, RESULTS = range(1, 6)
_AS_OPENED: Inputs = ()  # a survey from a file, which stands for whatever the controls first say


class Job:
    def __init__(self, voice: Voice) -> None:
        self.voice, self.step = voice, FIELD
        self.entries = Entries.defaults()
        self.entries["plan.seed"] = new_seed()  # one draw: none is picked for its looks
        self.uploads: dict[str, Upload] = {}
        self.drawn: tuple[sd.Region, ...] = ()
        """Places to keep off."""
        self.drawing: str | None = None
        """The control that `corners` are being drawn for."""
        self.corners: tuple[tuple[float, float], ...] = ()
        self.taken: sd.Survey | None = None
        """The survey that was last downloaded or opened. Results are matched to no other."""
        self.on_change: Callable[[], None] | None = None
        """Tells the page. With no page, nothing is started."""
        self._picked: Inputs | None = None
        self._given_up: Outcome | None = None
        self._editing = asyncio.Lock()

        self.stages: list[Stage[Any]] = []
        self.farm = self._stage(ground.read_farm, "boundary.file")
        self.ground = self._stage(ground.make_ground, "ground")
        self.sheet = self._stage(tables.read_sheet, "samples.file")
        self.soil = self._stage(soil.make_soil, "soil", "samples")
        self.chart = self._stage(soil.variogram_chart, "soil")
        self.survey = self._stage(surveys.make_survey, "plan", "ground")
        self.edit = self._stage(surveys.edit, "plan")
        self.curve = self._stage(surveys.make_curve, "plan")
        self.errors = self._stage(shading.shade_errors, "plan")
        self.packing = self._stage(archive.pack, "zip")
        self.opening = self._stage(archive.unpacked, "saved")
        self.lab = self._stage(results.read_laboratory, "lab.file")
        self.map = self._stage(results.make_map, "map", "lab")
        self.mean = self._stage(results.make_estimate, "map", "lab")
        self.values = self._stage(shading.shade_map, "map")
        self.packing_results = self._stage(results.pack_results, "map")

    def _stage(self, compute: Callable[..., T], home: str, *groups: str) -> Stage[T]:
        self.stages.append(stage := Stage(compute, home, self.advance, groups))
        return stage

    def copy(self) -> "Job":
        """For a duplicated tab, which goes its own way from here."""
        twin = Job(self.voice)
        twin.step, twin.drawn, twin.taken = self.step, self.drawn, self.taken
        twin.entries, twin.uploads = Entries(self.entries), dict(self.uploads)
        for stage, original in zip(twin.stages, self.stages, strict=True):
            stage.copy_from(original)
        return twin

    @property
    def busy(self) -> bool:
        return any(stage.busy for stage in self.stages)

    @property
    def in_metres(self) -> bool:
        """False for a field whose lengths have no known unit."""
        return self.ground.value is None or self.ground.value.region.crs is not None

    @property
    def asked(self) -> Inputs | None:
        """What a survey would now be made from; None until steps 1 and 2 are in order."""
        if self.farm.busy or self.sheet.busy or not (self.ground.ready and self.soil.ready):
            return None
        return self.ground.value, self.soil.value, self.entries.only("ground", "soil", "plan")

    @property
    def outdated(self) -> bool:
        """Whether the survey on the map is not the one that the controls ask for."""
        survey = self.survey
        changed = survey.inputs not in (self.asked, _AS_OPENED) or survey.error is not None
        return survey.value is not None and changed

    @property
    def keeps_edits(self) -> bool:
        """Edits by hand are given up only when the user says so."""
        outcome = self.survey.value
        return bool(outcome and outcome.edited and outcome is not self._given_up)

    @property
    def can_download(self) -> bool:
        """Not while a new field or fit is on its way, since a new plan will follow."""
        return bool(self.survey.value and self.asked) and not (
            self.survey.busy or self.packing.busy
        )

    @property
    def surveyed(self) -> sd.Survey | None:
        """The survey that was taken away, unless another field was opened since."""
        if self.taken and self.ground.value and self.taken.region != self.ground.value.region:
            region = self.ground.value.region
            if not shape_in(self.taken.region, region.crs).intersects(region.shape):
                return None
        return self.taken

    def advance(self) -> None:
        """Start whatever is out of date, and tell the page."""
        if self.on_change is None:
            return
        self._advance_field()
        self._advance_soil()
        self._advance_survey()
        self._advance_results()
        if self.packing.error and self.entries.only("zip") not in (self.packing.inputs or ()):
            self.packing.put(None)
        self.on_change()

    def pause(self) -> None:
        """Its page is gone. What was under way starts again if the tab comes back."""
        self.on_change = None
        for stage in self.stages:
            if stage.busy:
                stage.put(stage.value)

    def _advance_field(self) -> None:
        entries, uploads = self.entries, self.uploads
        if upload := uploads.get("boundary.file"):
            self.farm.want(upload, entries.only("boundary"))
        if (farm := self.farm.value) and not self.farm.busy:
            self.ground.want(
                farm, entries.only("ground"), self.drawn, uploads.get("ground.keep_off")
            )

    def _advance_soil(self) -> None:
        entries, field = self.entries, self.ground.value
        sampled = entries["soil.source"] == "samples"
        if sampled and field and (upload := self.uploads.get("samples.file")):
            whole = sd.Region(
                field.region.fenced, field.region.crs, source_crs=field.region.source_crs
            )
            self.sheet.want(upload, entries.only("samples"), whole, "samples")
        if sampled and (self.sheet.busy or self.sheet.error):
            self.soil.put(None)
        elif field:
            self.soil.want(entries.only("soil"), self.sheet.value if sampled else None)
        if self.step == SOIL:
            self.chart.want(self.soil.ready and self.soil.ready.variogram, self.voice)

    def _advance_survey(self) -> None:
        survey, asked = self.survey, self.asked
        if survey.inputs == _AS_OPENED and asked:
            survey.inputs = asked
        if self.step != PLAN and self.curve.busy:
            self.curve.put(None)
        if self.step not in (PLAN, TAKE_AWAY):
            return
        if asked and not self.keeps_edits:
            survey.want(*asked)
        if survey.busy:
            self.edit.put(None)
        if (outcome := survey.value) is None:
            return
        self.errors.want(outcome.survey)
        plan = outcome.original.plan
        if self.step != PLAN or (survey.inputs == self._picked and self.curve.value):
            return
        if self.curve.inputs != (plan,):
            self.curve.put(None)
        self.curve.want(plan if survey.ready and outcome.finished else None)

    def _advance_results(self) -> None:
        entries, survey = self.entries, self.surveyed
        if self.step != RESULTS or not (upload := self.uploads.get("lab.file")):
            return
        field = survey or self.ground.value
        region = field.region if field else None
        self.lab.want(upload, entries.only("lab"), survey, self.uploads.get("lab.points"), region)
        sheet = self.lab.ready
        self.map.want(sheet, entries.only("map"), region, survey)
        design = survey if sheet and sheet.joined and isinstance(survey, sd.Design) else None
        self.mean.want(design, sheet, entries.only("lab", "map"))
        mapped = self.map.ready
        self.values.want(mapped and mapped.prediction, entries["view.layer"] == "errors")

    @property
    def superseded(self) -> bool:
        """Whether the survey on the map is from before the search that is under way."""
        outcome, inputs = self.survey.value, self.survey.inputs
        return self.survey.busy and not (outcome and inputs and outcome.entries is inputs[-1])

    async def receive(self, key: str, upload: Upload) -> None:
        """A saved survey is opened, wherever it was dropped."""
        if key == "saved" or archive.is_saved(upload):
            await self.open(upload)
        else:
            self.drop(key, upload)

    def drop(self, key: str, upload: Upload | None) -> None:
        """How the last file was read says nothing of this one."""
        if key.endswith(".file"):
            self.entries.reset(key.removesuffix(".file"))
        if upload:
            self.uploads[key] = upload
        else:
            self.uploads.pop(key, None)

    def go_to(self, step: int) -> None:
        self.step, self.drawing = step, None

    def begin_drawing(self, key: str | None) -> None:
        self.drawing, self.corners = key, ()

    def finish_drawing(self, name: str) -> None:
        """A drawn field becomes a boundary file like any other."""
        known = self.ground.value.region if self.ground.value else None
        local = known is not None and known.crs is None
        corners = (
            Frame(known).from_map(self.corners) if known and local else np.fliplr(self.corners)
        )
        region = replace(sd.as_region(corners, None if local else WGS84), name=name)
        if self.drawing == "boundary.file":
            self.drop("boundary.file", Upload.of([(f"{name}.geojson", ground.geojson(region))]))
            self.entries["boundary.crs"] = ground.unnamed_crs(region)
        else:
            self.drawn += (region,)
        self.begin_drawing(None)

    def remove_place(self, place: sd.Region) -> None:
        self.drawn = tuple(other for other in self.drawn if other is not place)

    def plan_again(self) -> None:
        if asked := self.asked:
            self._given_up = self.survey.value
            self.survey.start(*asked)

    def cancel(self) -> None:
        """The best plan so far stays, if this search has found one."""
        self.survey.put(None if self.superseded else self.survey.value, self.survey.inputs)

    def pick(self, point: sd.CurvePoint) -> None:
        """Plan a point of the curve, which stays as it is."""
        self.entries |= {"plan.goal": "samples", "plan.samples": point.samples}
        self.entries["plan.layout"] = point.layout
        if self.entries["plan.cheapest"] and self.curve.value:
            self.entries |= {"plan.cheapest": False, "plan.cores": self.curve.value.plan.cores}
        self._picked = self.asked
        self.plan_again()

    async def move(self, old: Floats, new: Floats | None) -> None:
        async with self._editing:
            if (outcome := self.survey.value) and outcome.plan and not self.survey.busy:
                edited = await self.edit.result(outcome, old, new)
                if edited and self.survey.value is outcome and not self.survey.busy:
                    self.survey.value = edited

    def undo(self) -> None:
        if self.survey.value and self.survey.value.before:
            self.edit.put(None)
            self.survey.value = self.survey.value.before

    async def download(self, outcome: Outcome) -> archive.Download | None:
        if packed := await self.packing.result(outcome, self.entries.only("zip"), self.voice):
            self.taken = outcome.survey
        return packed

    async def open(self, upload: Upload) -> None:
        if not (opened := await self.opening.result(upload)):
            return
        for key in ("boundary.file", "samples.file", "ground.keep_off"):
            self.drop(key, opened.uploads.get(key))
        self.entries |= opened.entries
        if self.entries["plan.seed"] is None:
            self.entries["plan.seed"] = new_seed()
        self.drawn, self.taken = (), opened.outcome.survey
        self.survey.put(opened.outcome, _AS_OPENED)
        if self.step != RESULTS:
            self.step = PLAN

    def plan_from(self, mapped: results.Mapped) -> None:
        """Results, such as a pilot's, become what is known of the soil."""
        samples, region = mapped.samples, mapped.prediction.region
        assert region is not None
        table = surveys.points_table(region, samples.points, samples, mapped.unit)
        self.drop("samples.file", Upload({"samples.csv": table}))
        self.entries |= {"soil.source": "samples", "plan.existing": True}
        self.entries |= {f"soil.{key}": self.entries[f"map.{key}"] for key in ("log", "trend")}
        way = self.surveyed.bulking if self.surveyed else None
        self.entries |= {"soil.cores": way and way.cores, "soil.lab_sd": way and way.lab_sd}
        self.entries["samples.crs"] = ground.unnamed_crs(region)
        self.step = SOIL
