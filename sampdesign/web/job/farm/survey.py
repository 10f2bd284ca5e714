"""The surveys of a farm's fields, which the page holds as one."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

import sampdesign as sd
from sampdesign.arrays import Floats
from sampdesign.geometry.crs import transform
from sampdesign.geometry.region import Shape, reprojected
from sampdesign.language import Message
from sampdesign.planning.farm import field_jobs, folded_notices
from sampdesign.planning.request import Request
from sampdesign.web.job.stage import report

_MOST_NAMED = 3
_PARTS = 12  # each is drawn anew, with all its points


@dataclass(frozen=True, eq=False)
class FieldSurvey:
    """A field's survey, or why it has none."""

    name: str
    survey: sd.Survey | None
    error: str = ""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FarmSurvey(sd.Survey):
    """Its points are those of all the fields, in the working coordinates of the first."""

    kind = "farm"

    laid: tuple[FieldSurvey, ...]
    is_whole: bool = True
    """False while fields are still to come. It is then only to be looked at."""

    def __post_init__(self) -> None:
        first = next(each.survey for each in self.laid if each.survey)
        object.__setattr__(self, "made_by", first.made_by)
        super().__post_init__()

    @classmethod
    def of(cls, laid: Sequence[FieldSurvey]) -> "FarmSurvey":
        parts = {each.name: each.survey for each in laid if each.survey}
        if not parts:
            raise sd.InputError("{cause}", cause=laid[0].error)
        names, (first, *_) = list(parts), parts.values()
        name = " + ".join(names) if len(names) <= _MOST_NAMED else f"{names[0]} … {names[-1]}"

        def union(shape_of: Callable[[sd.Survey], Shape]) -> Shape:
            moved = (_moved(shape_of(each), each, first.crs) for each in parts.values())
            return shapely.union_all(list(moved))

        region = replace(
            first.region,
            shape=union(lambda each: each.region.shape),
            whole=union(lambda each: each.region.fenced) if first.region.headland else None,
            name=name,
            notices=(),
        )
        asked, barred = first.request, union(lambda each: each.excluded or shapely.Polygon())
        return cls(
            laid=tuple(laid),
            region=region,
            points=np.vstack([_placed(each.points, each, first.crs) for each in parts.values()]),
            kinds=tuple(kind for each in parts.values() for kind in each.kinds),
            bulking=first.bulking,
            notices=tuple(folded_notices({name: each.notices for name, each in parts.items()})),
            request=Request(
                costs=asked.costs,
                depths=asked.depths,
                name=asked.name,
                exclude=barred or None,
                prefix=asked.prefix,
                title=asked.title.removesuffix(f" · {names[0]}"),
            ),
        )

    @cached_property
    def fields(self) -> tuple[FieldSurvey, ...]:
        """Each with the farm's code and title, as `survey_farm` would give them."""
        return tuple(
            replace(each, survey=self._named(each.survey, each.name)) if each.survey else each
            for each in self.laid
        )

    def _named(self, survey: sd.Survey, name: str) -> sd.Survey:
        code, title, before = self.request.prefix, self.request.title, survey.request.prefix
        own = survey.prefix.removeprefix(f"{before}-") if before else survey.prefix
        return replace(
            survey,
            prefix=f"{code}-{own}" if code else own,
            request=replace(survey.request, prefix=code, title=title and f"{title} · {name}"),
            command=self.command,
        )

    @cached_property
    def parts(self) -> dict[str, sd.Survey]:
        return {each.name: each.survey for each in self.fields if each.survey}

    @cached_property
    def regions(self) -> tuple[sd.Region, ...]:
        """The surveyed fields, with their headland."""
        return tuple(
            sd.Region(_moved(each.region.fenced, each, self.crs), self.crs, name)
            for name, each in self.parts.items()
        )

    @property
    def paths(self) -> list[Floats]:
        """No route leads from one field to another."""
        return [_placed(each.path, each, self.crs) for each in self.parts.values()]

    @property
    def ids(self) -> tuple[str, ...]:
        return tuple(name for each in self.parts.values() for name in each.ids)

    @property
    def cores(self) -> int | None:
        counts = {each.cores for each in self.parts.values()}
        return counts.pop() if len(counts) == 1 else None

    @property
    def outlines(self) -> tuple[Shape, ...]:
        parts = self.parts.values()
        return tuple(_moved(shape, each, self.crs) for each in parts for shape in each.outlines)

    @property
    def route_length(self) -> float:
        return sum(each.route_length for each in self.parts.values())

    @property
    def cost(self) -> float | None:
        return sum(each.cost or 0 for each in self.parts.values()) if self.costs else None


def _placed(points: Floats, survey: sd.Survey, crs: str | None) -> Floats:
    return transform(points, survey.crs, crs) if crs and survey.crs not in (None, crs) else points


def _moved(shape: Shape, survey: sd.Survey, crs: str | None) -> Shape:
    return reprojected(shape, survey.crs, crs) if crs and survey.crs not in (None, crs) else shape


def survey_each(
    lay_out: Callable[..., sd.Survey],
    fields: Sequence[sd.Region],
    on_part: Callable[[FarmSurvey], None] | None = None,
    **options: Any,
) -> FarmSurvey:
    """Lay out every field as `survey_farm` does, but keep the surveys for the map.

    `on_part` gets the farm so far, a few times.
    """
    laid: list[FieldSurvey] = []
    for done, job in enumerate(field_jobs(lay_out, fields, options)):
        doing = Message("Fields: {done} of {count}", done=done, count=len(fields))

        def progress(_: str, share: float, doing: str = doing, done: int = done) -> None:
            report(doing, (done + share) / len(fields))

        progress(doing, 0)
        if on_part and done % math.ceil(len(fields) / _PARTS) == 0 and any(e.survey for e in laid):
            on_part(replace(FarmSurvey.of(laid), is_whole=False))
        try:
            survey = replace(job, options=job.options | {"progress": progress}).survey()
            laid.append(FieldSurvey(job.field.name, survey))
        except sd.SampdesignError as error:
            laid.append(FieldSurvey(job.field.name, None, error.message))
    return FarmSurvey.of(laid)
