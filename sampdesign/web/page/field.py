"""Step 1: the field."""

from functools import partial

from sampdesign.web.job.ground import Farm, example
from sampdesign.web.page.form import Form, hint, tag
from sampdesign.web.page.reading import place_controls


def panel(form: Form) -> None:
    job, say = form.job, form.say
    tag("h2", text=say("Which field?"))
    kinds = say("KML, zipped shapefile, GeoJSON, GPX, GeoPackage, a table of corners…")
    form.drop("boundary.file", say("Drop a boundary file"), kinds)
    form.live(lambda: job.farm.error and job.last_boundary, lambda: _way_back(form))
    with tag("div", "buttons"):
        form.button(say("Open the example"), lambda: job.drop("boundary.file", example()))
        form.button(say("Draw it"), lambda: job.begin_drawing("boundary.file"), "draw")
    form.live(lambda: _farm(form), lambda: _choices(form))
    form.live(lambda: (job.farm.value is None, job.in_metres), lambda: _ground(form))

    def reading() -> None:
        if "boundary.file" in job.uploads:
            with form.fold(say("How to read the file")):
                form.live(lambda: job.ground.latest, lambda: _source(form))
                place_controls(form, "boundary")

    form.live(lambda: "boundary.file" in job.uploads, reading)
    with form.fold(say("Open a saved plan")):
        form.drop("saved", say("Drop its zip, or its plan.json"))


def _way_back(form: Form) -> None:
    job = form.job
    if job.farm.error and job.last_boundary:
        form.button(
            form.say("Go back to {file}", file=job.last_boundary[0].name),
            job.restore_boundary,
            "undo",
        )


def _source(form: Form) -> None:
    if ground := form.job.ground.latest:
        hint(form.voice.retell(ground.region.source))


def _farm(form: Form) -> Farm | None:
    """What the present file offers, even while one of its layers cannot be read."""
    job = form.job
    same_file = job.last_boundary and job.last_boundary[0] is job.uploads.get("boundary.file")
    return job.farm.value if same_file else None


def _choices(form: Form) -> None:
    if (farm := _farm(form)) is None:
        return
    if len(farm.layers) > 1:
        form.select("boundary.layer", {name: name for name in farm.layers})
    if len(farm.fields) > 1:
        options = {
            name: f"{name} · {form.voice.area(region.area, region.crs)}"
            for name, (_, region) in farm.fields.items()
        }
        help = form.say("Or click a field on the map.")
        form.select("ground.fields", options, help, lambda: farm.picked(form.entries))
        everything = {"ground.fields": tuple(farm.fields)}
        form.button(form.say("Take them all"), lambda: form.entries.update(everything), look="flat")
        form.live(lambda: len(farm.picked(form.entries)) > 1, lambda: _each(form, farm))


def _each(form: Form, farm: Farm) -> None:
    if len(farm.picked(form.entries)) > 1:
        help = form.say(
            "Each gets its own points, route and maps. Or else they count as one field."
        )
        form.switch("ground.each", help)


def _ground(form: Form) -> None:
    job, say = form.job, form.say
    if job.farm.value is None:
        return
    form.input(
        "ground.headland", say("The strip along the edge that is neither sampled nor mapped.")
    )
    tag("h3", text=say("Places to keep off"))
    hint(say("A pond, a track, a lime heap: no sample goes there, and the route goes round."))
    form.live(lambda: job.drawn, lambda: _places(form))
    form.button(say("Draw a place"), lambda: job.begin_drawing("ground.keep_off"), "draw")
    form.remarks("ground")
    with form.fold(say("Places from a file"), "ground.keep_off" in job.uploads):
        form.drop("ground.keep_off", say("Drop a file of places"))
        form.input("ground.buffer", say("Lines and points need one."))


def _places(form: Form) -> None:
    job = form.job
    for number, place in enumerate(job.drawn, start=1):
        with tag("div", "item"):
            area = form.voice.area(place.area, place.crs)
            tag("span", text=form.say("Place {number}, {area}", number=number, area=area))
            form.button(form.say("Remove"), partial(job.remove_place, place), look="flat")
