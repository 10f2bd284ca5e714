"""What every kind of survey has. Writers, reports, farms and the page need no more."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, TypeVar

from sampdesign.arrays import Floats
from sampdesign.geometry.lattice import Grid
from sampdesign.geometry.region import Region, Shape
from sampdesign.geometry.route import Turn, path_of, route_length
from sampdesign.options.depths import Depth
from sampdesign.planning.costs import Costs
from sampdesign.planning.request import Request
from sampdesign.variogram.bulking import Bulking

SurveyClass = TypeVar("SurveyClass", bound="type[Survey]")


@dataclass(frozen=True)
class Bag:
    """What goes to the laboratory from one point and depth."""

    point: str
    field: str
    depth: Depth | None = None
    spare: bool = False

    @property
    def id(self) -> str:
        return f"{self.point}_{self.depth.span}" if self.depth else self.point


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Survey:
    """Points for a crew to visit, in walking order and in the region's working coordinates."""

    kind: ClassVar[str] = ""
    """The name of its saved file, less ".json"."""
    made_by: ClassVar[str] = ""
    """The command that lays it out."""

    region: Region
    points: Floats
    kinds: tuple[str, ...]
    start: tuple[float, float] | None = None
    prefix: str = "S"
    notices: tuple[str, ...] = ()
    turns: tuple[Turn, ...] = ()
    """Where the route bends between points, to stay in the field or go round something."""
    bulking: Bulking | None = None
    """How the cores of each sample are taken; None for one core on the point."""
    grid: Grid | None = None
    request: Request = field(default_factory=Request)
    command: str = ""
    """What to type to get the same survey. For a new one it follows from the request."""
    source: str = ""
    """For a saved survey, a sentence on what was read."""

    def __post_init__(self) -> None:
        self.points.setflags(write=False)
        if self.made_by and not (self.command or self.source):
            object.__setattr__(self, "command", self.request.command_line(self.made_by))

    @property
    def samples(self) -> int:
        return len(self.points)

    @property
    def ids(self) -> tuple[str, ...]:
        digits = max(3, len(str(self.samples)))
        return tuple(f"{self.prefix}{number:0{digits}}" for number in range(1, self.samples + 1))

    @property
    def area(self) -> float:
        return self.region.area

    @property
    def crs(self) -> str | None:
        return self.region.crs

    @property
    def lonlat(self) -> Floats | None:
        return self.region.to_lonlat(self.points) if self.crs else None

    @property
    def cores(self) -> int | None:
        return self.bulking.cores if self.bulking else None

    @property
    def path(self) -> Floats:
        """The route as a line: the start, and every turn and point."""
        return path_of(self.points, self.start, self.turns)

    @property
    def route_length(self) -> float:
        return route_length(self.points, self.start, self.turns)

    @property
    def columns(self) -> Mapping[str, Sequence[str | int]]:
        """Further facts about each point, for the crew's tables."""
        return {}

    @property
    def outlines(self) -> tuple[Shape, ...]:
        """Parts of the field to draw under the points."""
        return ()

    @property
    def excluded(self) -> Shape | None:
        """Places in the field that may not be sampled or crossed."""
        return self.request.exclude

    @property
    def costs(self) -> Costs | None:
        return self.request.costs

    @property
    def cost(self) -> float | None:
        if self.costs is None:
            return None
        return self.costs.total(self._staked_as, self.samples, self.route_length, self.cores)

    @property
    def _staked_as(self) -> str:
        """The layout whose price of staking it pays."""
        return self.grid.kind if self.grid else ""

    @property
    def bags(self) -> tuple[Bag, ...]:
        """In the order that the crew fills them, then those of any spare points."""
        return tuple(
            Bag(point, self.region.name, depth, part is not self)
            for part in filter(None, (self, self.spares))
            for point in part.ids
            for depth in self.request.depths or [None]
        )

    @property
    def spares(self) -> "Survey | None":
        """Replacements for points that cannot be sampled."""
        return None


def also_taking(*names: str) -> Callable[[SurveyClass], SurveyClass]:
    """Let a survey's constructor take options of its request, as it did in earlier releases."""

    def decorated(kind: Any) -> Any:
        plain, signature = kind.__init__, inspect.signature(kind.__init__)

        @functools.wraps(plain)
        def init(self: Survey, **arguments: Any) -> None:
            moved = {name: arguments.pop(name) for name in names if name in arguments}
            if isinstance(moved.get("exclude"), Region):
                moved["exclude"] = moved["exclude"].shape
            if moved:
                arguments["request"] = replace(arguments.get("request", Request()), **moved)
            plain(self, **arguments)

        more = [inspect.Parameter(n, inspect.Parameter.KEYWORD_ONLY, default=None) for n in names]
        kind.__init__ = init
        kind.__init__.__signature__ = signature.replace(
            parameters=[*signature.parameters.values(), *more]
        )
        return kind

    return decorated
