"""Describe all that a program could rely on, as a set of one-line facts.

To pin a release, run this file with that release installed, and save what it prints.
"""

import contextlib
import csv
import dataclasses
import functools
import inspect
import io
import json
import sys
import tempfile
from pathlib import Path

import typer

import sampdesign as sd
from sampdesign.cli.app import app, main

TESTS = Path(__file__).parents[1]
FIELD = str(TESTS.parent / "examples" / "field.geojson")
SAMPLES = str(TESTS.parent / "examples" / "made-up-samples.csv")
MODEL = "nugget(0.1) + spherical(psill=0.9, range=250)"


def parameters(label, function):
    """Each way in which a parameter can be passed, and its default."""
    try:
        signature = inspect.signature(function)
    except ValueError:  # an exception with no __init__ of its own
        return
    yield f"{label}()"
    for position, p in enumerate(signature.parameters.values()):
        if p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL):
            yield f"{label} takes {p.kind.description}"
            continue
        yield f"{label} takes {p.name}"
        if p.kind is not p.KEYWORD_ONLY:
            yield f"{label} takes {p.name} at {position}"
        if p.default is p.empty:
            yield f"{label} requires {p.name}"
        else:
            yield f"{label} defaults {p.name} to {p.default!r}"


def attributes(label, value, seen):
    """The attributes of a result, and of the results within it. Each type is described once."""
    if isinstance(value, tuple | list):
        if value:
            yield from attributes(f"{label}[]", value[0], seen)
        return
    if not type(value).__module__.startswith("sampdesign"):
        return
    # The first release had one class of drift, and Polynomial must still do all that it did.
    kind = (
        "Drift" if any(c.__name__ == "Drift" for c in type(value).__mro__) else type(value).__name__
    )
    if isinstance(value, sd.Variogram):
        yield f"{label} is a Variogram"
        return
    yield f"{label} is a {kind}"
    first = kind not in seen
    seen.add(kind)
    for name in (name for name in dir(value) if not name.startswith("_")):
        member = getattr(value, name)
        if first:
            yield f"{kind} has {name}"
        if not inspect.ismethod(member):
            yield from attributes(f"{kind}.{name}", member, seen)
        elif first:
            yield from parameters(f"{kind}.{name}", member)


def exports():
    for name in sd.__all__:
        member = getattr(sd, name)
        yield from parameters(name, member)
        yield f"sampdesign exports {name}"
        if not inspect.isclass(member):
            continue
        for base in member.__mro__[1:]:
            if base.__name__ in (*sd.__all__, "ValueError"):
                yield f"{name} extends {base.__name__}"
        fields = dataclasses.fields(member) if dataclasses.is_dataclass(member) else ()
        for attribute in {*dir(member), *(f.name for f in fields)} - set(dir(Exception)):
            if not attribute.startswith("_"):
                yield f"{name} has {attribute}"
                if inspect.isroutine(method := getattr(member, attribute, None)) and callable(
                    method
                ):
                    yield from parameters(f"{name}.{attribute}", method)


def results():
    field, data = sd.read_region(FIELD), sd.read_samples(SAMPLES, "ph")
    plan = sd.plan(field, MODEL, samples=4, layout="square", costs=sd.Costs(per_sample=1))
    fit = sd.fit(data, model="exponential")
    calls = {
        "read_region": field,
        "read_samples": data,
        "read_points": sd.read_points(SAMPLES),
        "read_variogram": sd.read_variogram(MODEL),
        "plan": plan,
        "plan_each": sd.plan_each([field], MODEL, samples=1, layout="square"),
        "risk_curve": sd.risk_curve(plan),
        "sensitivity": sd.sensitivity(plan),
        "assess": sd.assess(field, plan.points, MODEL),
        "block": sd.block("100x100", MODEL, samples=4),
        "spacing": sd.spacing(MODEL, spacing=50),
        "pilot": sd.pilot(field, 20),
        "fit": fit,
        "empirical_variogram": sd.empirical_variogram(data),
        "fit_trend": sd.fit_trend(data, degree=1),
        "trend_table": sd.trend_table(data),
        "krige": sd.krige(data, variogram=fit, region=field, cell=50),
        "check_variogram": sd.check_variogram(lambda h: h),
    }
    seen = set()
    for name, result in calls.items():
        yield from attributes(f"{name}()", result, seen)


def flags():
    group = typer.main.get_command(app)
    for name, command in {"sampdesign": group, **group.commands}.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        for p in command.params:
            if p in arguments:
                names = [f"argument {arguments.index(p) + 1}"]
            else:
                names = [f"{o} VALUE" if not p.is_flag else o for o in p.opts + p.secondary_opts]
            for option in names:
                yield f"`{name}` takes {option}"
                if p.multiple:
                    yield f"`{name}` repeats {option}"
                if p.required:
                    yield f"`{name}` requires {option}"


def keys(label, value):
    if isinstance(value, dict):
        for key, member in value.items():
            yield from keys(f"{label}.{key}", member)
    elif isinstance(value, list):
        for member in value:
            yield from keys(f"{label}[]", member)
    elif value is not None:
        yield f"{label}: {'number' if type(value) in (int, float) else type(value).__name__}"
    yield label


def _printed(*arguments):
    out = io.StringIO()
    quiet = contextlib.redirect_stderr(io.StringIO())
    with contextlib.redirect_stdout(out), quiet, contextlib.suppress(SystemExit):
        main([*map(str, arguments), "--json"])
    return json.loads(out.getvalue())


def outputs():
    model, values = ("--variogram", MODEL), (SAMPLES, "--value", "ph")
    plan = ("plan", FIELD, *model, "--layout", "square", "--target", 1.1, "--cost-per-sample", 1)
    yield from keys("spacing --json", _printed("spacing", *model, "--target", 0.5, "--area", 1e5))
    yield from keys("assess --json", _printed("assess", FIELD, SAMPLES, *model, "--target", 1))
    for label, arguments in {
        "plan": plan,
        "plan --each": (*plan, "--each"),
        "block": ("block", "100x100", *model, "--samples", 4),
        "pilot": ("pilot", FIELD, "--samples", 20),
        "fit": ("fit", *values, "--trend", 1, "--model", "exponential"),
        "krige --region": ("krige", *values, *model, "--region", FIELD, "--cell", 50),
        "krige --at": ("krige", *values, *model, "--at", SAMPLES, "--log"),
    }.items():
        with tempfile.TemporaryDirectory() as folder:
            yield from keys(f"{label} --json", _printed(*arguments, "--out", folder))
            for file in Path(folder).rglob("*.*"):
                name = f"{label} writes {file.relative_to(folder).as_posix()}"
                yield name
                if file.suffix.endswith("json"):
                    yield from keys(name, json.loads(file.read_bytes()))
                elif file.suffix == ".csv":
                    header = next(csv.reader(file.read_text("utf-8-sig").splitlines()))
                    yield from (f"{name} with {c} at {i}" for i, c in enumerate(header))


@functools.cache
def facts():
    return {*exports(), *results(), *flags(), *outputs()}


if __name__ == "__main__":
    sys.stdout.write("".join(f"{fact}\n" for fact in sorted(facts())))
