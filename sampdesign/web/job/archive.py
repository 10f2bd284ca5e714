"""Step 4: the zip to take away, and opening it again."""

import io
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

import sampdesign as sd
from sampdesign.errors import one_of
from sampdesign.files.read.source import ZIP_MAGIC, open_archive, unpack
from sampdesign.files.saved.document import saved_document
from sampdesign.files.write.folder import folder_names
from sampdesign.files.write.formats import json_bytes
from sampdesign.language import Voice
from sampdesign.web.job import recipe as names
from sampdesign.web.job.entries import ENTRIES, NUMBERS, Entries
from sampdesign.web.job.ground import geojson, unnamed_crs
from sampdesign.web.job.recipe import Recipe
from sampdesign.web.job.stage import report
from sampdesign.web.job.surveys import Outcome, points_table
from sampdesign.web.job.uploads import Upload, scratch

FORMAT = 1
_PAGE, _MEASURED = "inputs/page.json", "inputs/all-points.csv"
_SAVED = ("plan.json", "design.json", "points.csv")
_KEPT = ("ground", "soil", "plan")  # never the imagery, which only the user may turn on
_SAME_PLACE = 0.01
_INDEX_BYTES = 20_000


@dataclass(frozen=True, eq=False)
class Download:
    name: str
    content: bytes

    @classmethod
    def of(cls, folder: Path, label: str) -> "Download":
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in filter(Path.is_file, sorted(folder.rglob("*"))):
                archive.write(path, path.relative_to(folder))
        return cls(f"{folder_names([label])[0]}.zip", content.getvalue())


def writing_of(entries: Entries, voice: Voice) -> dict[str, Any]:
    """The options that all writers take, where they are not the defaults."""
    also = ",".join(kind for kind in ("shapefile", "geopackage") if entries[f"zip.{kind}"])
    options = {"also": also, "decimal_comma": entries["zip.decimal_comma"]}
    if voice != Voice():
        options |= {"language": voice.language, "units": voice.units}
    return {key: value for key, value in options.items() if value}


def pack(outcome: Outcome, entries: Entries, voice: Voice) -> Download:
    survey, recipe, writing = outcome.survey, outcome.recipe, writing_of(entries, voice)
    if depths := entries.text("zip.depths"):
        writing["depths"] = depths
    files: dict[str, bytes] = {}
    if recipe:
        files, command = _repeating(outcome, recipe, writing, voice)
        if isinstance(survey, sd.Plan | sd.Design):
            survey = replace(survey, command=command)
    writers: dict[type, Callable[..., Any]] = {sd.GridSurvey: sd.write_grid}
    writers |= {sd.Pilot: sd.write_pilot, sd.Design: sd.write_design}
    with scratch(files) as folder:
        if isinstance(survey, sd.Plan):
            sd.write_plan(survey, folder, progress=report, **writing)
        else:
            writers[type(survey)](survey, folder, **writing)
        return Download.of(folder, survey.region.name)


def _repeating(
    outcome: Outcome, recipe: Recipe, writing: dict[str, Any], voice: Voice
) -> tuple[dict[str, bytes], str]:
    """The files that repeat the survey, and the command that its report is to show."""
    page = {"format": FORMAT, "command": recipe.command, "options": recipe.options}
    page |= {"existing": recipe.existing, "edited": outcome.edited, "finished": outcome.finished}
    page["entries"] = (outcome.entries or Entries()).only(*_KEPT)
    files = {**recipe.files, _PAGE: json_bytes(page)}
    command = recipe.command_line(writing)
    lines = [voice.say("To make this survey again, run this in this folder:"), command]
    if plan := outcome.plan:
        files[names.STUDY] = recipe.study(writing)
        if outcome.edited or not outcome.finished:
            warning = voice.say(
                "This plan was edited by hand, or its search was stopped early, so no search "
                "gives these points again. They are kept in plan.json and points.csv."
            )
            lines = [warning, voice.say("To run the whole search, with no edits:"), command]
            files[names.STUDY] = f"# {warning}\n".encode() + files[names.STUDY]
            if measuring := recipe.measuring_line(plan, _MEASURED):
                lines += [voice.say("To measure these very points again:"), measuring]
                files[_MEASURED] = points_table(plan.region, plan.all_points)
            command = "\n".join(lines)
    return files | {"repeat.txt": "\n\n".join([*lines, ""]).encode()}, command


@dataclass(frozen=True, eq=False)
class Opened:
    """All that a tab needs to go on from a saved survey."""

    outcome: Outcome
    entries: Entries
    boundary: Upload
    keep_off: Upload | None
    samples: Upload | None


def is_saved(upload: Upload) -> bool:
    """By the names in a zip's index, which is at its end."""
    tail = upload.files[upload.name][-_INDEX_BYTES:]
    zipped = upload.name.endswith(".zip") and _PAGE.encode() in tail
    return zipped or upload.name in ("plan.json", "design.json")


def unpacked(upload: Upload) -> Opened:
    files = _members(upload)
    with scratch(files) as folder:
        saved: sd.Survey | None = None
        if "plan.json" in files or "design.json" in files:
            saved = sd.read_plan(folder) if "plan.json" in files else sd.read_design(folder)
        if _PAGE in files:
            outcome = _from_page(folder, files, saved)
        elif saved:
            outcome = Outcome(saved, entries=_entries_for(saved))
        else:
            raise sd.InputError(
                f"{upload.name} is not a saved survey. Drop the zip from this page, a plan.json "
                "or a design.json."
            )
    region, entries = outcome.survey.region, Entries(outcome.entries or {})
    entries |= {"ground.fields": (), "ground.buffer": None, "ground.headland": region.headland}
    entries["boundary.crs"] = entries["samples.crs"] = unnamed_crs(region)
    if outcome.plan and (barred := outcome.plan.request.exclude):
        files.setdefault(names.KEEP_OFF, geojson(sd.Region(barred, region.crs)))
    keep_off, samples = (
        Upload.of([(name, files[name])]) if name in files else None
        for name in (names.KEEP_OFF, names.SAMPLES)
    )
    return Opened(outcome, entries, Upload({"field.geojson": geojson(region)}), keep_off, samples)


def _members(upload: Upload) -> dict[str, bytes]:
    """Only the files that we know, by our own names. A study is never read: it names paths."""
    name, content = upload.name, upload.files[upload.name]
    if not content.startswith(ZIP_MAGIC):
        if name.lower().endswith(".json"):
            return {"design.json" if b'"strata":' in content else "plan.json": content}
        return {}
    with open_archive(content, name) as archive:
        members = archive.namelist()
        # The folder may have been zipped again, with its own name in front.
        homes = {PurePosixPath(m).parent for m in members if PurePosixPath(m).name in _SAVED}
        if len(homes) != 1:
            return {}
        home = homes.pop()
        wanted = {file: str(home / file) for file in (*_SAVED, _PAGE, *names.FILES)}
        return {file: unpack(archive, m, name) for file, m in wanted.items() if m in members}


def _from_page(folder: Path, files: dict[str, bytes], saved: sd.Survey | None) -> Outcome:
    with saved_document(folder / _PAGE, FORMAT) as page:
        options = {key: page["options"][key] for key in names.OPTIONS if key in page["options"]}
        inputs = {name: files[name] for name in names.FILES if name in files}
        command = one_of("command", page["command"], names.COMMANDS)
        recipe = Recipe(command, options, inputs, bool(page["existing"]))
        entries = Entries.defaults().only(*_KEPT)
        entries |= {k: v for k, v in page["entries"].items() if k in entries and _suits(k, v)}
        survey = saved or _laid_again(recipe, folder / "points.csv")
        edited, finished = bool(page["edited"]), bool(page["finished"])
    return Outcome(survey, recipe, entries, finished, edited=edited)


def _suits(key: str, value: object) -> bool:
    kind = ENTRIES[key].kind
    if kind in NUMBERS:
        return value is None or type(value) in (int, float)
    return type(value) is (bool if kind == "switch" else str) and kind not in ("list", "file")


def _laid_again(recipe: Recipe, listed: Path) -> sd.Survey:
    """A grid or a pilot. Its results would go to the wrong places if a point had moved."""
    survey = recipe.run()
    points = sd.read_points(listed, region=survey.region, crs=survey.crs or "local").points
    if len(points) != survey.samples or np.abs(points - survey.points).max() > _SAME_PLACE:
        raise sd.InputError(
            "The points in this zip were changed, or laid by another version of sampdesign. "
            "For its results, drop its points.csv in step 5 as the recorded points."
        )
    return survey


def _entries_for(survey: sd.Survey) -> Entries:
    """As much of a plan from the command line as the page has controls for."""
    entries = Entries.defaults().only(*_KEPT)
    if isinstance(survey, sd.Design):
        entries |= {"soil.blind": "grid", "plan.goal": "stratified", "plan.seed": survey.seed}
        entries |= {
            "plan.samples": survey.samples,
            "plan.spares": survey.spares_per_stratum or None,
        }
    if isinstance(survey, sd.Plan):
        item, request = survey.deciding, survey.request
        entries |= {"soil.source": "known", "soil.model": "notation", "soil.name": item.name}
        entries |= {"soil.notation": str(item.variogram), "soil.unit": item.unit}
        entries["plan.goal"] = (
            "budget" if request.budget else "target" if item.target else "samples"
        )
        entries["plan.error"] = item.target and item.target**0.5
        entries |= {"plan.samples": survey.samples or None, "plan.budget": request.budget}
        entries |= {"plan.layout": request.layout, "plan.support": request.support}
        if way := survey.bulking:
            entries |= {"plan.cores": way.cores, "plan.core_radius": way.radius}
            entries["plan.lab_sd"] = way.lab_sd
        if costs := request.costs:
            prices = (costs.per_sample, costs.per_core, costs.per_km, costs.fixed)
            entries |= {f"plan.{key}": p for key, p in zip(names.PRICES, prices, strict=True)}
            entries["plan.currency"] = costs.currency
    return entries
