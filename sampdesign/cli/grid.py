"""`sampdesign grid`"""

from typing import Annotated

from typer import Context

import sampdesign as sd
from sampdesign.cli import console, help as h, inputs, options as o, outputs, placing
from sampdesign.options import quantities


def grid(
    context: Context,
    region: inputs.Region,
    spacing: Annotated[
        str | None,
        h.goal(metavar="D[,D]", help="Between samples; or along the rows, then between them."),
    ] = None,
    area_per_sample: Annotated[
        str | None, h.goal(metavar="A", help="In place of a spacing, such as 1ha or 2.5ac.")
    ] = None,
    layout: Annotated[
        str | None,
        h.placing(metavar="NAME", help="square, triangular or rectangular.  [default: square]"),
    ] = None,
    bearing: o.Bearing = "edge",
    headland: o.Headland = None,
    inset: o.Inset = None,
    exclude: o.Exclude = None,
    exclude_buffer: o.ExcludeBuffer = None,
    start: o.Start = None,
    cores: o.Cores = None,
    core_radius: o.CoreRadius = None,
    lab_sd: o.LabSd = None,
    depths: outputs.Depths = None,
    variogram: o.OptionalVariogram = None,
    field_sd: o.FieldSd = None,
    trend: o.Trend = None,
    support: o.Support = None,
    fixed_cost: o.FixedCost = None,
    cost_per_sample: o.CostPerSample = None,
    cost_per_core: o.CostPerCore = None,
    cost_per_km: o.CostPerKm = None,
    currency: o.Currency = None,
    crs: inputs.Crs = None,
    layer: inputs.Layer = None,
    where: inputs.Where = None,
    x: inputs.X = None,
    y: inputs.Y = None,
    sheet: inputs.Sheet = None,
    out: o.Out = None,
    also: outputs.Also = None,
    language: outputs.Language = None,
    units: outputs.Units = None,
    force: o.Force = False,
    decimal_comma: o.DecimalComma = False,
    as_json: o.Json = False,
) -> None:
    """A plain grid at a given density. It needs no variogram.

    \b
    sampdesign grid field.geojson --area-per-sample 1ha --headland 15 --out survey
    """
    from sampdesign.files.saved.study import costs_of
    from sampdesign.files.write.crew import SURVEY_FILES
    from sampdesign.files.write.folder import check_free
    from sampdesign.files.write.grids import grid_summary
    from sampdesign.planning.bags import price_notices

    field = inputs.region(context.params)
    if out:
        check_free(out, SURVEY_FILES, force)
    area = quantities.area(area_per_sample, bool(field.crs)) if area_per_sample else None
    places = placing.arguments(context.params, field)
    with console.progress_bar() as progress:
        result = sd.grid(
            field,
            spacing=placing.spacings(spacing),
            area_per_sample=area,
            layout=layout,
            bearing=bearing,
            **places,
            cores=cores,
            core_radius=core_radius,
            lab_sd=lab_sd,
            costs=costs_of(context.params),
            variogram=None if variogram is None else sd.read_variogram(variogram),
            field_sd=field_sd,
            support=support,
            trend=trend,
            progress=progress,
        )
    console.notify([*result.notices, *price_notices(depths, result.costs)])
    if out:
        written = sd.write_grid(
            result,
            out,
            force=force,
            decimal_comma=decimal_comma,
            depths=depths,
            also=also,
            **outputs.voice(language, units),
        )
        console.announce(written, out)
        console.note_missing_crs(field.crs)
    if as_json:
        return console.print_json(grid_summary(result))
    _show(result)


def _show(result: "sd.GridSurvey") -> None:
    from sampdesign.report import words

    price = f" It costs {result.costs.money(result.cost or 0)}." if result.costs else ""
    console.say(
        f"{result.region.name}: {words.ground(result.region)}.",
        f"Take {words.counted(result.samples, 'sample')}{words.of_cores(result)}. The route is "
        f"{words.length(result.route_length, result.crs)}.{price}",
        words.staking(result),
    )
    if (risk := result.assessment) is None:
        return
    rival = result.plan_samples
    console.say(
        f"The kriging variance is at most {words.variance(risk.max)}, and "
        f"{words.variance(risk.mean)} on average.",
        f"`plan --target {risk.max:.4g}` would need {words.counted(rival, 'sample')} for that "
        "maximum."
        if rival
        else "",
        risk.spread.sentence(subject="this grid") if risk.spread else "",
    )
