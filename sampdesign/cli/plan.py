"""`sampdesign plan`"""

import sampdesign as sd
from sampdesign.cli import console, surveys, workers
from sampdesign.cli.command import OPTIONAL_REGION, Call, command
from sampdesign.options import kinds
from sampdesign.options.declaration import Group, Option
from sampdesign.options.files import Writing

_SEARCHES = 4  # one for each layout


@command(
    OPTIONAL_REGION,
    study=Option(kinds.File(), Group.RUNNING, "FILE", "Options and properties from a TOML file."),
)
def plan(call: Call) -> None:
    """Where to sample: the fewest samples that meet a target.

    \b
    sampdesign plan field.geojson --variogram fit/variogram.json --target-sd 0.3 \\
        --headland 15 --out survey
    """
    from sampdesign.files.saved import study

    options = study.study_options(call["study"]) if "study" in call else {}
    if options:
        console.notify(study.doubts_in(call["study"]))
        options = study.overridden(options, call)
        call.clear()
        call |= options
        Writing.of(call)
    inputs = surveys.loaded(call)
    if surveys.ran_farm(call, inputs):
        return
    _ = sd.plan  # loaded before the workers are forked
    count = workers.count(call.get("jobs"), _SEARCHES if workers.pay_for_one_plan() else 1)
    with workers.pool(count) as pool:
        with console.progress_bar() as progress:
            survey = surveys.laid_out(call, inputs, progress=progress, executor=pool)
        surveys.hand_over(call, survey, _show, executor=pool)


def _show(result: "sd.Plan") -> None:
    from sampdesign.report import words

    crs, costs, unit = result.crs, result.request.costs, words.unit_of(result.deciding)
    console.say(
        f"{result.title}: {words.ground(result.region)}. The risk is {words.risk_meaning(result)}."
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
