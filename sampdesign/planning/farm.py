"""One plan for each field of a farm."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from sampdesign.arrays import Floats, as_points
from sampdesign.errors import SampdesignError, UnreachableError
from sampdesign.geometry.crs import transform
from sampdesign.geometry.region import Region, extent_of, farm_of
from sampdesign.language import Message
from sampdesign.parallel import started
from sampdesign.planning.plan import plan
from sampdesign.planning.preparation import Property
from sampdesign.planning.results import Plan
from sampdesign.planning.survey import following
from sampdesign.progress import Progress
from sampdesign.variogram.fitted import VariogramLike


@dataclass(frozen=True)
class FieldPlan:
    """A field's plan, or why it has none. `unreachable` tells a missed target from bad input."""

    name: str
    plan: Plan | None = None
    error: str = ""
    unreachable: bool = False


def failure(name: str, error: Exception) -> FieldPlan:
    """A field's result, when planning it raised this error."""
    message = str(error)
    if not isinstance(error, SampdesignError):
        message = Message("Unexpected {kind}: {cause}", kind=type(error).__name__, cause=message)
    return FieldPlan(name, None, message, isinstance(error, UnreachableError))


@dataclass(frozen=True, eq=False)
class FieldJob:
    """All that a worker needs to plan one field."""

    field: Region
    variogram: VariogramLike | Sequence[Property]
    options: dict[str, Any]
    prefix: str
    earlier_ids: tuple[str, ...] = ()

    def run(self) -> FieldPlan:
        try:
            result = plan(self.field, self.variogram, **self.options)
        except Exception as error:  # one odd field must not cost the farm its other plans
            return failure(self.field.name, error)
        code = f"{result.prefix}{self.prefix}" if result.request.prefix else self.prefix
        return FieldPlan(self.field.name, following(replace(result, prefix=code), self.earlier_ids))


def plan_each(
    fields: Sequence[Region],
    variogram: VariogramLike | Sequence[Property],
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> tuple[FieldPlan, ...]:
    """Plan every field with the same `options` as `plan` takes. One failure stops no other.

    Args:
        fields: From `read_fields`.
        variogram: As for `plan`.
        executor: Any `concurrent.futures` executor, such as a Dask client's `get_executor()`.
        progress: Called with what is being done, and the share of it that is finished.
        **options: As for `plan`. `existing` and `start` are in the first field's coordinates.
    """
    jobs, results = [(job,) for job in field_jobs(fields, variogram, options)], []
    with started(FieldJob.run, jobs, executor) as planned:
        for done in range(len(jobs)):
            if progress:
                progress(
                    Message("Planning fields: {done} of {count}", done=done, count=len(jobs)),
                    done / len(jobs),
                )
            results.append(next(planned))
    return tuple(results)


def field_jobs(
    fields: Sequence[Region], variogram: VariogramLike | Sequence[Property], options: dict[str, Any]
) -> list[FieldJob]:
    farm, digits = farm_of(fields), max(2, len(str(len(fields))))
    earlier_ids = getattr(options.get("existing"), "names", ())
    return [
        FieldJob(
            field, variogram, _localised(options, farm, field), f"F{number:0{digits}}-", earlier_ids
        )
        for number, field in enumerate(fields, start=1)
    ]


def _localised(options: dict[str, Any], farm: Region, field: Region) -> dict[str, Any]:
    """The options with their points in this field's coordinates, and distant samples left out."""

    def converted(key: str) -> Floats:
        points = as_points(options[key], key)
        return transform(points, farm.crs, field.crs) if farm.crs and field.crs else points

    local = options | {
        key: converted(key) for key in ("existing", "start") if options.get(key) is not None
    }
    if options.get("title"):
        local["title"] = f"{options['title']} · {field.name}"
    if local.get("existing") is not None and field.area:
        distance = shapely.distance(field.shape, shapely.points(local["existing"]))
        local["existing"] = local["existing"][
            np.flatnonzero(distance <= extent_of(field.shape) / 2)
        ]
    return local
