"""Charts: risk against cost, block variance against sample size, and variograms."""

import math
import textwrap
from typing import TYPE_CHECKING

import numpy as np

from sampdesign.design.block_means import BlockTable
from sampdesign.design.costs import LAYOUTS
from sampdesign.design.tradeoffs import RiskCurve
from sampdesign.inference.fit import Fit
from sampdesign.report import words
from sampdesign.report.figures import ALERT, INK, MUTED, SERIES, axes_or_new, literal
from sampdesign.variogram.fitted import VariogramLike, as_variogram

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _finish(ax: "Axes", x_label: str, y_label: str) -> "Axes":
    ax.set(xlabel=literal(x_label), ylabel=literal(y_label))
    ax.grid(color="#e4e7eb", linewidth=0.7)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, fontsize=9)
    return ax


def plot_curve(curve: RiskCurve, ax: "Axes | None" = None) -> "Axes":
    """Risk against cost for each layout; against the number of samples if there are no costs."""
    from matplotlib.ticker import MaxNLocator

    ax, plan = axes_or_new(ax), curve.plan
    costs, unit = plan.request.costs, words.unit_of(plan.deciding)
    for layout, colour, marker in zip(LAYOUTS, SERIES, "s^Do", strict=False):
        points = [
            (p.cost if costs else p.samples, p.risk) for p in curve.points if p.layout == layout
        ]
        if points:
            ax.plot(
                *np.array(points).T,
                marker=marker,
                color=colour,
                ms=4.5,
                linewidth=1.3,
                label=layout,
            )
    if plan.target:
        ax.axhline(
            plan.target,
            color=ALERT,
            linestyle="--",
            linewidth=1,
            label=f"target, {words.figure(plan.target)}",
        )
    if plan.request.budget is not None:
        ax.axvline(plan.request.budget, color=ALERT, linestyle="--", linewidth=1, label="budget")
    if curve.floor:
        ax.axhline(
            curve.floor,
            color=MUTED,
            linestyle=":",
            label=f"floor set by the nugget, {words.figure(curve.floor)}",
        )
    chosen = f"this plan, {words.counted(plan.samples, 'sample')}"
    ax.plot(
        plan.cost or 0 if costs else plan.samples,
        plan.risk,
        "o",
        ms=13,
        mfc="none",
        mec=INK,
        mew=1.6,
        label=chosen,
    )
    ax.set_ylim(0, 1.12 * ax.get_ylim()[1])
    deviations = ax.secondary_yaxis("right", (lambda v: np.sqrt(np.maximum(v, 0)), np.square))
    top = math.sqrt(ax.get_ylim()[1])
    ticks = MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(0, top)
    deviations.set_ticks([tick for tick in ticks if 0.3 * top <= tick <= top])
    deviations.set_ylabel(literal("Standard deviation" + (f" ({unit[:30]})" if unit else "")))
    ax.xaxis.set_major_formatter(lambda value, _: words.figure(value))
    spent = "Cost" + (f" ({costs.currency})" if costs and costs.currency else "")
    return _finish(
        ax, spent if costs else "New samples", f"Risk: kriging variance, {plan.criterion}"
    )


def plot_block(table: BlockTable, ax: "Axes | None" = None) -> "Axes":
    """The variance of the region's mean against sample size, beside that of random sampling."""
    from matplotlib.ticker import LogLocator

    ax, rows = axes_or_new(ax), sorted(table.rows, key=lambda row: row.samples)
    span = (
        np.array([1, 2 * rows[-1].samples])
        if len(rows) == 1
        else np.array([rows[0].samples, rows[-1].samples])
    )
    ax.loglog(span, table.within / span, "--", color=SERIES[1], label="simple random sampling")
    ax.loglog(
        [row.samples for row in rows],
        [row.risk for row in rows],
        "o-",
        color=SERIES[0],
        label="grid, kriged",
    )
    if table.target:
        ax.axhline(
            table.target, color=ALERT, linestyle=":", label=f"target, {words.figure(table.target)}"
        )
    ticks = sorted({*span.tolist(), *(row.samples for row in rows[:: 1 + len(rows) // 12])})
    ax.set_xticks(ticks, list(map(str, ticks)))
    ax.set_xticks([], minor=True)
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.set_yticks([], minor=True)
    return _finish(ax, "Samples", "Variance of the region's mean")


def plot_variogram(
    variogram: VariogramLike, ax: "Axes | None" = None, *, up_to: float | None = None
) -> "Axes":
    """A model's curve. For a fit, also the empirical variogram and the spread of plausible ones."""
    ax, model = axes_or_new(ax), as_variogram(variogram)
    fit = variogram if isinstance(variogram, Fit) else None
    lags = fit.empirical if fit else ()
    reach = max(
        (structure.reach for structure in model.structures if structure.bounded), default=80.0
    )
    up_to = up_to or 1.05 * max((lag.lag for lag in lags), default=1.25 * reach)
    distances = np.linspace(1e-9, 1, 300) * up_to
    directions = list(dict.fromkeys(lag.azimuth for lag in lags))
    if fit and fit.draws and model.isotropic:
        low, high = np.quantile([draw(distances) for draw in fit.draws], [0.1, 0.9], axis=0)
        ax.fill_between(distances, low, high, color="#e4e7eb", label="80% of plausible variograms")
    for index, azimuth in enumerate(directions):
        own, colour = [lag for lag in lags if lag.azimuth == azimuth], SERIES[index % len(SERIES)]
        sizes = 8 + 60 * np.array([lag.pairs for lag in own]) / max(lag.pairs for lag in lags)
        label = "empirical (area shows pairs)" if azimuth is None else f"azimuth {azimuth:g}°"
        ax.scatter(
            [lag.lag for lag in own],
            [lag.semivariance for lag in own],
            sizes,
            colour,
            label=label,
            zorder=3,
        )
        if azimuth is not None and not model.isotropic:
            ax.plot(distances, model(distances, azimuth), color=colour)
    if model.isotropic:
        ax.plot(distances, model(distances), color=INK, label="model")
    elif not any(azimuth is not None for azimuth in directions):
        azimuth = model.anisotropy(up_to / 4)[0]
        for turn, style in ((0, "-"), (90, "--")):
            ax.plot(
                distances,
                model(distances, azimuth + turn),
                style,
                color=INK,
                label=f"azimuth {(azimuth + turn) % 180:g}°",
            )
    ax.set(xlim=(0, up_to), ylim=(0, None))
    ax.set_title(literal(textwrap.fill(str(model), 85)), size=9.5)
    subject = (
        "" if fit is None else f" of ln({fit.name[:40]})" if fit.log else f" of {fit.name[:40]}"
    )
    return _finish(ax, "Distance" + (" (m)" if fit and fit.crs else ""), f"Semivariance{subject}")
