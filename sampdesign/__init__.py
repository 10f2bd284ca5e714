"""Plan soil surveys: the fewest samples that meet a kriging-variance target everywhere.

Names are imported on first use, so that the command starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sampdesign.averaging.block import (
        point_to_block as point_to_block,
        within_block as within_block,
    )
    from sampdesign.design.assess import assess as assess, kriging_variance as kriging_variance
    from sampdesign.design.block_means import block as block
    from sampdesign.design.costs import Costs as Costs
    from sampdesign.design.farm import plan_each as plan_each
    from sampdesign.design.pilot import pilot as pilot
    from sampdesign.design.planner import plan as plan
    from sampdesign.design.request import Property as Property
    from sampdesign.design.results import Plan as Plan
    from sampdesign.design.spacing import spacing as spacing
    from sampdesign.design.tradeoffs import risk_curve as risk_curve, sensitivity as sensitivity
    from sampdesign.errors import (
        InputError as InputError,
        SampdesignError as SampdesignError,
        UnreachableError as UnreachableError,
    )
    from sampdesign.files.boundaries import (
        read_exclusions as read_exclusions,
        read_fields as read_fields,
        read_region as read_region,
    )
    from sampdesign.files.outputs import (
        write_block as write_block,
        write_farm as write_farm,
        write_fit as write_fit,
        write_pilot as write_pilot,
        write_plan as write_plan,
        write_prediction as write_prediction,
    )
    from sampdesign.files.plan_file import read_plan as read_plan
    from sampdesign.files.points import read_points as read_points, read_samples as read_samples
    from sampdesign.files.study import read_study as read_study
    from sampdesign.files.variogram_file import read_variogram as read_variogram
    from sampdesign.geometry.region import Region as Region, as_region as as_region
    from sampdesign.inference.empirical import empirical_variogram as empirical_variogram
    from sampdesign.inference.fit import Fit as Fit, fit as fit
    from sampdesign.inference.predict import krige as krige
    from sampdesign.inference.samples import Samples as Samples
    from sampdesign.inference.trend import fit_trend as fit_trend, trend_table as trend_table
    from sampdesign.report.charts import (
        plot_block as plot_block,
        plot_curve as plot_curve,
        plot_variogram as plot_variogram,
    )
    from sampdesign.report.maps import (
        plot_pilot as plot_pilot,
        plot_plan as plot_plan,
        plot_prediction as plot_prediction,
    )
    from sampdesign.variogram.base import Nugget as Nugget, Variogram as Variogram
    from sampdesign.variogram.custom import Custom as Custom, check_variogram as check_variogram
    from sampdesign.variogram.models import (
        Cubic as Cubic,
        Exponential as Exponential,
        Gaussian as Gaussian,
        Linear as Linear,
        Matern as Matern,
        Pentaspherical as Pentaspherical,
        Power as Power,
        Sine as Sine,
        Spherical as Spherical,
        Stable as Stable,
    )
    from sampdesign.variogram.notation import parse_variogram as parse_variogram

__version__ = "0.1.0"

_EXPORTS = {
    "averaging.block": "point_to_block within_block",
    "design.assess": "assess kriging_variance",
    "design.block_means": "block",
    "design.costs": "Costs",
    "design.farm": "plan_each",
    "design.pilot": "pilot",
    "design.planner": "plan",
    "design.request": "Property",
    "design.results": "Plan",
    "design.spacing": "spacing",
    "design.tradeoffs": "risk_curve sensitivity",
    "errors": "InputError SampdesignError UnreachableError",
    "files.boundaries": "read_exclusions read_fields read_region",
    "files.outputs": "write_block write_farm write_fit write_pilot write_plan write_prediction",
    "files.plan_file": "read_plan",
    "files.points": "read_points read_samples",
    "files.study": "read_study",
    "files.variogram_file": "read_variogram",
    "geometry.region": "Region as_region",
    "inference.empirical": "empirical_variogram",
    "inference.fit": "Fit fit",
    "inference.predict": "krige",
    "inference.samples": "Samples",
    "inference.trend": "fit_trend trend_table",
    "report.charts": "plot_block plot_curve plot_variogram",
    "report.maps": "plot_pilot plot_plan plot_prediction",
    "variogram.base": "Nugget Variogram",
    "variogram.custom": "Custom check_variogram",
    "variogram.models": (
        "Cubic Exponential Gaussian Linear Matern Pentaspherical Power Sine Spherical Stable"
    ),
    "variogram.notation": "parse_variogram",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'sampdesign' has no attribute '{name}'")
        return getattr(import_module(f"sampdesign.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
