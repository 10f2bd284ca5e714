"""The folders that `plan --each` writes."""

import gc
import json
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, replace
from typing import Any

from sampdesign import __version__
from sampdesign.errors import InputError
from sampdesign.files.read.source import Document, PathLike
from sampdesign.files.saved.document import with_messages_restored
from sampdesign.files.saved.farm import FieldSummary, farm_row, field_summary, fingerprint
from sampdesign.files.write.farm_folder import FarmFolder
from sampdesign.files.write.folder import Written, folder_names
from sampdesign.files.write.surveys import at_depths, saved_file, survey_files
from sampdesign.geometry.region import Region
from sampdesign.language import Message, mark
from sampdesign.options.declaration import values_of
from sampdesign.options.depths import DepthsLike, depths_of
from sampdesign.options.files import Writing
from sampdesign.parallel import finishing
from sampdesign.planning.farm import FieldJob, FieldPlan, failure, field_jobs
from sampdesign.planning.preparation import Property
from sampdesign.planning.survey import Survey
from sampdesign.progress import Progress
from sampdesign.variogram.fitted import VariogramLike

_PLANNING = mark("Planning fields: {done} of {count}")
_WRITING = mark("Writing fields: {done} of {count}")


def plan_farm(
    fields: Sequence[Region],
    variogram: VariogramLike | Sequence[Property],
    directory: PathLike | None = None,
    *,
    resume: bool = False,
    force: bool = False,
    report: bool = False,
    decimal_comma: bool = False,
    depths: DepthsLike = None,
    also: str | Iterable[str] | None = None,
    language: str = "en",
    units: str = "metric",
    command: str = "",
    executor: Executor | None = None,
    progress: Progress | None = None,
    on_field: Callable[[Document], None] | None = None,
    **options: Any,
) -> tuple[FieldSummary, ...]:
    """Plan every field, and write each as it finishes. One failure stops no other.

    It gives the files of `plan_each` and `write_farm`, but keeps no plan in memory.

    Args:
        fields: From `read_fields`.
        variogram: As for `plan`.
        directory: The folder to write to, if any. It is made if need be.
        resume: Keep the fields there that were planned from the same inputs and options.
        force: Replace the files of an earlier survey there; with `resume`, those that differ.
        report: Also write each field's report, curve, field sheet and labels.
        decimal_comma: Write CSV with semicolons and decimal commas.
        depths: The layers that each get a bag at every point, such as "0-20,20-40" (cm).
        also: "shapefile", "geopackage", or both.
        language: Of what people read: "en", or "pt" for Brazilian Portuguese.
        units: Likewise: "metric", or "us" for acres, feet and Letter paper.
        command: The command line that each plan records.
        executor: Plans and draws the fields side by side. Its workers need no shared disk.
        progress: Called with what is being done, and the share of it that is finished.
        on_field: Called with each planned field's entry of `--json`, once it is written.
        **options: As for `plan_each`.

    >>> import sampdesign as sd
    >>> fields = [sd.as_region("100x100"), sd.as_region("60x50")]
    >>> farm = plan_farm(fields, "linear(slope=1)", samples=4, layout="square")
    >>> [(field.prefix, field.samples) for field in farm]
    [('F01-', 4), ('F02-', 4)]
    """
    writing = Writing.of(locals())
    jobs, names = (
        field_jobs(fields, variogram, options | {"depths": depths_of(depths)}),
        folder_names(f.name for f in fields),
    )
    if resume and directory is None:
        raise InputError("{--resume} goes on in the folder of the first run. Name it with {--out}.")
    farm = None
    if directory is not None:
        inputs = dict(zip(names, _inputs(jobs, writing), strict=True))
        farm = FarmFolder(directory, inputs, force, resume, displacing=True)
    summaries: dict[int, FieldSummary] = {}

    def note(number: int, plan: Document, resumed: bool) -> None:
        summaries[number] = field_summary(fields[number].name, names[number], plan, resumed)
        if on_field:
            on_field(farm_row(summaries[number], plan))

    for number, name in enumerate(names):
        if farm and name in farm.kept:
            note(number, farm.plan_of(name), resumed=True)
    # The largest first, so that no worker is left alone with one at the end.
    left = sorted(set(range(len(jobs))) - set(summaries), key=lambda n: -fields[n].area)
    tasks = ((jobs[n], command, writing, bool(farm), __version__) for n in left)
    _tell(progress, _PLANNING, len(summaries), len(jobs))
    with finishing(_planned_files, tasks, executor) as finished:
        for position, result in finished:
            number = left[position]
            try:
                files = result()
            except Exception as error:
                files = _lost(fields[number].name, error)
            if isinstance(files, FieldPlan):
                summaries[number] = _unplanned(files)
            else:
                if farm:
                    farm.add(names[number], files)
                note(number, with_messages_restored(json.loads(files["plan.json"])), resumed=False)
            _tell(progress, _PLANNING, len(summaries), len(jobs))
    ordered = tuple(summaries[number] for number in range(len(jobs)))
    if farm and any(field.folder for field in ordered):
        farm.finish(ordered, decimal_comma)
    return ordered


def write_farm(
    results: Sequence[FieldPlan],
    directory: PathLike,
    *,
    force: bool = False,
    report: bool = False,
    decimal_comma: bool = False,
    depths: DepthsLike = None,
    also: str | Iterable[str] | None = None,
    language: str = "en",
    units: str = "metric",
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Written:
    """Write a folder for each planned field, a summary table, and one GPX for them all.

    Args:
        results: From `plan_each`.
        directory: The folder to write to. It is made if need be.
        force: Replace the files of an earlier survey there.
        report: Also write each field's report, curve, field sheet and labels.
        decimal_comma: Write CSV with semicolons and decimal commas.
        depths: The layers that each get a bag at every point, such as "0-20,20-40" (cm).
        also: "shapefile", "geopackage", or both.
        language: Of what people read: "en", or "pt" for Brazilian Portuguese.
        units: Likewise: "metric", or "us" for acres, feet and Letter paper.
        executor: Draws the fields side by side, as for `plan_each`.
        progress: Called with the name of the stage and the share that is done.
    """
    writing = Writing.of(locals())
    named = dict(zip(folder_names(result.name for result in results), results, strict=True))
    plans = {name: result.plan for name, result in named.items() if result.plan}
    farm, names = FarmFolder(directory, {name: {} for name in plans}, force), list(plans)
    summaries = {name: _unplanned(result) for name, result in named.items()}
    written: dict[str, Written] = {}
    _tell(progress, _WRITING, 0, len(plans))
    tasks = ((at_depths(plan, depths), writing) for plan in plans.values())
    with finishing(_drawn, tasks, executor) as drawn:
        for position, result in drawn:
            name, files = names[position], result()
            written[name] = farm.add(name, files)
            plan = with_messages_restored(json.loads(files["plan.json"]))
            summaries[name] = field_summary(named[name].name, name, plan, resumed=False)
            _tell(progress, _WRITING, len(written), len(plans))
    own = farm.finish(list(summaries.values()), decimal_comma)
    return (*own, *(path for name in names for path in written[name]))


def _planned_files(
    job: FieldJob, command: str, writing: Writing, draw: bool, version: str
) -> dict[str, bytes] | FieldPlan:
    """A worker's whole task. Only the files travel back, or why there are none."""
    try:
        if version != __version__:
            raise InputError(
                "A worker has sampdesign {own}. Install {wanted} there.",
                own=__version__,
                wanted=version,
            )
        result = job.run()
        if result.plan is None:
            return result
        plan = replace(result.plan, command=command)
        with writing.voice.speaking():
            return _drawn(plan, writing) if draw else saved_file(plan)
    except Exception as error:
        return failure(job.field.name, error)


def _drawn(plan: Survey, writing: Writing) -> dict[str, bytes]:
    """A field's files, with its figures freed at once.

    A figure is a cycle that holds megabytes. If a collection runs while it is drawn, it counts as
    old, and dozens pile up before the next full one.
    """
    if not gc.isenabled():
        return survey_files(plan, writing)
    gc.disable()
    try:
        return survey_files(plan, writing)
    finally:
        gc.collect(0)
        gc.enable()


def _inputs(jobs: Sequence[FieldJob], writing: Writing) -> list[dict[str, str]]:
    """For each field, the fingerprints of all that its files depend on."""
    common: dict[str, Any] = {"version": __version__, "variogram": jobs[0].variogram}
    common |= {key: value for key, value in values_of(writing).items() if key != "force"}
    common["depths"] = [asdict(depth) for depth in jobs[0].options["depths"]]
    shared = {key: fingerprint(value) for key, value in common.items()}
    return [
        shared
        | {"boundary": fingerprint(job.field), "field order": fingerprint(job.prefix)}
        | {
            key: fingerprint(value)
            for key, value in sorted(job.options.items())
            if value is not None and key not in shared
        }
        for job in jobs
    ]


def _lost(name: str, error: Exception) -> FieldPlan:
    """The task returns its own errors, so this one is the executor's."""
    return FieldPlan(
        name,
        error=Message(
            "The workers gave no answer ({kind}). Check that they are running, with sampdesign "
            "and enough memory. Add {--resume} to go on from what is in {--out}.",
            kind=type(error).__name__,
        ),
    )


def _unplanned(result: FieldPlan) -> FieldSummary:
    return FieldSummary(result.name, error=result.error, unreachable=result.unreachable)


def _tell(progress: Progress | None, template: str, done: int, count: int) -> None:
    if progress and done < count:
        progress(Message(template, done=done, count=count), done / count)
