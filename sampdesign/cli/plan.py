"""`sampdesign plan`"""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context

import sampdesign as sd
from sampdesign.cli import console, help as h, inputs, options as o, outputs, typed, workers
from sampdesign.errors import InputError
from sampdesign.options import quantities

_SEARCHES = 4  # one for each layout
_GOALS = ("target", "target_sd", "samples", "budget")
_WRITING = ("report", "decimal_comma", "depths", "also", "language", "units")


def plan(
    context: Context,
    region: Annotated[str | None, Argument(metavar="REGION", help=inputs.REGION_HELP)] = None,
    variogram: o.OptionalVariogram = None,
    field_sd: o.FieldSd = None,
    target: o.Target = None,
    target_sd: o.TargetSd = None,
    samples: Annotated[
        int | None, h.goal(metavar="N", help="The lowest risk from at most N samples.")
    ] = None,
    budget: Annotated[
        float | None, h.goal(metavar="B", help="The lowest risk that B buys.")
    ] = None,
    layout: Annotated[
        str | None,
        h.placing(
            metavar="NAME",
            help=(
                "grid (the best of square, triangular and rectangular), one of those, or "
                "optimized.  [default: grid]"
            ),
        ),
    ] = None,
    criterion: Annotated[
        str | None,
        h.goal(
            metavar="NAME",
            help="max, mean, a percentile such as p95, block or interior.  [default: max]",
        ),
    ] = None,
    support: o.Support = None,
    trend: o.Trend = None,
    assurance: Annotated[
        float | None,
        h.goal(metavar="P", help="Meet the target with this probability, for a fit."),
    ] = None,
    bearing: o.Bearing = None,
    headland: o.Headland = None,
    inset: o.Inset = None,
    edge_points: Annotated[
        bool | None,
        h.placing(
            "--edge-points/--no-edge-points", help="Allow samples off the grid.  [default: allow]"
        ),
    ] = None,
    existing: Annotated[
        str | None, h.placing(metavar="FILE", help="Earlier samples, which count in the risk.")
    ] = None,
    exclude: o.Exclude = None,
    exclude_buffer: o.ExcludeBuffer = None,
    cores: Annotated[
        str | None,
        h.taking(metavar="K|auto", help="Cores bulked into each sample; auto for the cheapest."),
    ] = None,
    core_radius: o.CoreRadius = None,
    lab_sd: o.LabSd = None,
    existing_cores: Annotated[
        int | None, h.taking(metavar="K", help="Cores in each earlier sample, if that differs.")
    ] = None,
    depths: outputs.Depths = None,
    fixed_cost: o.FixedCost = None,
    cost_per_sample: o.CostPerSample = None,
    cost_per_core: o.CostPerCore = None,
    cost_per_km: o.CostPerKm = None,
    staking_cost: Annotated[
        list[str] | None,
        h.price(metavar="LAYOUT=C", help="Setting out each sample, such as triangular=2."),
    ] = None,
    currency: o.Currency = None,
    start: o.Start = None,
    name: o.Name = None,
    unit: o.Unit = None,
    study: Annotated[
        Path | None, h.running(metavar="FILE", help="Options and properties from a TOML file.")
    ] = None,
    each: Annotated[
        str | None,
        h.field(
            metavar="[ATTRIBUTE]", help="One plan for each feature, or each value of an attribute."
        ),
    ] = None,
    jobs: Annotated[
        int | None, h.running(metavar="N", help="Cores of the computer to use.  [default: all]")
    ] = None,
    scheduler: Annotated[
        str | None, h.running(metavar="ADDRESS", help="Run --each on this Dask cluster.")
    ] = None,
    resume: Annotated[
        bool, h.running("--resume", help="Go on with the --each run that stopped in --out.")
    ] = False,
    time_limit: Annotated[
        float | None,
        h.running(metavar="SECONDS", help="Then stop searching, and return the best valid plan."),
    ] = None,
    seed: o.Seed = None,
    filter: inputs.Filter = None,
    crs: inputs.Crs = None,
    layer: inputs.Layer = None,
    where: inputs.Where = None,
    x: inputs.X = None,
    y: inputs.Y = None,
    sheet: inputs.Sheet = None,
    out: o.Out = None,
    report: Annotated[
        bool | None,
        h.writing(
            "--report/--no-report",
            help="Write the report, curve and field sheet.  [default: yes; no with --each]",
        ),
    ] = None,
    also: outputs.Also = None,
    language: outputs.Language = None,
    units: outputs.Units = None,
    force: o.Force = False,
    decimal_comma: o.DecimalComma = False,
    as_json: o.Json = False,
) -> None:
    """Where to sample: the fewest samples that meet a target.

    \b
    sampdesign plan field.geojson --variogram fit/variogram.json --target-sd 0.3 \\
        --headland 15 --out survey
    """
    from sampdesign.files.read.source import read_text
    from sampdesign.files.saved.plan import plan_summary
    from sampdesign.files.saved.study import KEYS, load, study_options

    given = {key: value for key, value in context.params.items() if key in KEYS}
    given |= {
        "where": typed.assignments(where, "--where") or None,
        "filter": typed.assignments(filter, "--filter") or None,
        "staking_cost": _staking_costs(staking_cost),
        "cores": int(cores) if cores and cores.strip().isdecimal() else cores,
        "decimal_comma": decimal_comma or None,
        "resume": resume or None,
    }
    given = {key: value for key, value in given.items() if value is not None}
    options = study_options(study) if study else {}
    if any(goal in given for goal in _GOALS):
        options = {key: value for key, value in options.items() if key not in _GOALS}
    if len(options.get("property", ())) == 1 and any(goal in given for goal in _GOALS):
        (only,) = options["property"]
        options["property"] = [
            {k: v for k, v in only.items() if k not in _GOALS}
            | {k: given.pop(k) for k in _GOALS[:2] if k in given}
        ]
    options |= given
    if study:
        console.notify(quantities.doubts_in_study(read_text(study)))
    loaded = load(options)
    inputs.took(*loaded.read)
    arguments, notices = loaded.arguments, tuple(loaded.notices)
    console.notify(notices)
    folder, command = (
        Path(options["out"]) if "out" in options else None,
        console.command_as_typed(context.obj),
    )
    writing: dict[str, Any] = {"force": force} | {k: options[k] for k in _WRITING if k in options}
    if "fields" in arguments:
        from sampdesign.cli.farm import run_farm

        running = {k: options[k] for k in ("jobs", "scheduler", "resume") if k in options}
        return run_farm(arguments, command, folder, writing, as_json, **running)
    if options.get("resume") or "scheduler" in options:
        raise InputError("--resume and --scheduler are for farms. Add --each.")
    if folder:
        _check_writing(folder, options, force)
    search = sd.plan  # loaded before the workers are forked
    count = workers.count(options.get("jobs"), _SEARCHES if workers.pay_for_one_plan() else 1)
    with workers.pool(count) as pool, console.progress_bar() as progress:
        result = search(**arguments, progress=progress, executor=pool)
        prefix = _unused_prefix(loaded.existing_names)
        result = replace(
            result, command=command, prefix=prefix, notices=(*notices, *result.notices)
        )
        written = (
            sd.write_plan(result, folder, **writing, progress=progress, executor=pool)
            if folder
            else ()
        )
    console.notify(result.notices[len(notices) :])
    if as_json:
        console.print_json(plan_summary(result))
    else:
        _show(result)
    if folder:
        console.announce(written, folder)
        console.note_missing_crs(result.crs)


def _check_writing(folder: Path, options: dict[str, Any], force: bool) -> None:
    """Refuse now what would be refused after the search."""
    from sampdesign.files.write.crew import SURVEY_FILES, Writing
    from sampdesign.files.write.farm_folder import FARM_FILES
    from sampdesign.files.write.folder import check_free

    Writing.of(
        False,
        options.get("depths"),
        options.get("also"),
        options.get("language", "en"),
        options.get("units", "metric"),
    )
    check_free(folder, (*SURVEY_FILES, *FARM_FILES), force)


def _unused_prefix(names: Sequence[str]) -> str:
    """Earlier samples may still be in their bags, which must not share an id with new ones."""
    taken = {match[1].upper() for name in names if (match := re.fullmatch(r"(\D)\W?\d+", name))}
    return next((letter for letter in "STUVWXYZ" if letter not in taken), "S")


def with_each_value(arguments: list[str]) -> list[str]:
    """Typer has no option whose value is optional, so a bare --each is given an empty one."""
    following = [*arguments[1:], "-"]
    return [
        "--each="
        if argument == "--each" and (after.startswith("-") or Path(after).suffix)
        else argument
        for argument, after in zip(arguments, following, strict=False)
    ]


def _staking_costs(items: list[str] | None) -> dict[str, float] | None:
    pairs = typed.assignments(
        [part for item in items or () for part in item.split(",")], "--staking-cost"
    )
    try:
        return {layout.lower(): float(costs[-1]) for layout, costs in pairs.items()} or None
    except ValueError:
        raise InputError(
            "--staking-cost takes a layout and a number, such as triangular=2.5."
        ) from None


def _show(result: "sd.Plan") -> None:
    from sampdesign.report import words

    crs, costs, unit = result.crs, result.request.costs, words.unit_of(result.deciding)
    console.say(
        f"{result.region.name}: {words.ground(result.region)}. "
        f"The risk is {words.risk_meaning(result)}."
    )
    if result.alternatives:
        console.table(
            [
                "layout",
                "samples",
                "off grid",
                "spacing",
                "risk",
                "sd",
                "route",
                *([f"cost {costs.currency}".strip()] if costs else []),
            ],
            (
                [
                    ("* " if a.layout == result.layout else "  ")
                    + a.layout
                    + ("" if a.meets else " (falls short)")
                ]
                + [a.samples, a.edge_points if a.grid else "all", words.spacings(a.grid, crs)]
                + [words.figure(a.risk), words.deviation(a.risk), words.length(a.route_length, crs)]
                + ([f"{a.cost:,.2f}"] if costs else [])
                for a in result.alternatives
            ),
        )
    console.say(result.reason, words.textbook_verdict(result), words.core_verdict(result))
    if len(result.properties) > 1:
        console.table(
            ["property", "target", "risk", ""],
            (
                [p.name, *(words.variance(v, words.unit_of(p)) for v in (p.target or 0, p.risk))]
                + ["decides" if p is result.deciding else ""]
                for p in result.properties
            ),
        )
    else:
        print()
    price = f" It costs {costs.money(result.cost or 0)}." if costs else ""
    target = f", against a target of {words.figure(result.target)}" if result.target else ""
    worst = (
        ""
        if result.request.rule.at_peaks
        else f" The true maximum is {words.variance(result.max, unit)}."
    )
    console.say(
        f"Take {words.arrangement(result)}.{price}",
        f"The risk is {words.variance(result.risk, unit)}{target}.{worst}",
        *(sentence for item in result.properties for sentence in words.doubts(item)),
    )
