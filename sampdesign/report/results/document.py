"""Putting the pages of maps.pdf together."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import replace

from sampdesign.errors import SampdesignError
from sampdesign.inference.maps.prediction import Prediction
from sampdesign.language import Labels, Message, Series, say, speaker
from sampdesign.report.figures import MUTED, pdf_pages, rendering

_MOST_NOTES = 4  # on an analyte's page; the rest go after the summary


def maps_pdf(results: Mapping[str, Prediction | SampdesignError]) -> bytes:
    """A summary, then a page for each map of one field, in the voice that is speaking."""
    from sampdesign.report.results.analyte import analyte_page
    from sampdesign.report.results.summary import summary_pages, title_of

    maps = {n: r for n, r in results.items() if isinstance(r, Prediction) and r.region}
    mapped = list(maps.values())
    own = {name: _notes(result) for name, result in maps.items()}
    shared = _in_all(list(own.values()))
    own = {name: [note for note in notes if note not in shared] for name, notes in own.items()}
    failed = [name for name, result in results.items() if isinstance(result, SampdesignError)]
    general = [
        say("No map could be made of {names}.", names=Series(failed, "or", most=None))
        if failed
        else "",
        *shared,
        *(f"{name}: {note}" for name, notes in own.items() for note in notes[_MOST_NOTES:]),
    ]
    content = io.BytesIO()
    with rendering():
        pages = summary_pages(mapped, general, first=2)
        if len(pages) > 1:
            pages = summary_pages(mapped, general, first=len(pages) + 1)
        pages += [analyte_page(result, own[name][:_MOST_NOTES]) for name, result in maps.items()]
        for number, page in enumerate(pages, start=1):
            footer = say("Page {page} of {pages}", page=number, pages=len(pages))
            page.put(
                title_of(mapped[0]), page.left, 28, room=0.8 * page.width, size=8, colour=MUTED
            )
            page.put(footer, page.right, 28, size=8, colour=MUTED, align=1)
        with pdf_pages(content, "".join(page.text for page in pages)) as add_page:
            for page in pages:
                add_page(page.figure)
    return content.getvalue()


def _notes(result: Prediction) -> list[str]:
    """What was done to the data, and any sign that the map is wrong.

    Doubts about the fit are for whoever made it. The reader has the map's measured skill.
    """
    assert result.region
    faults = [n for n in result.notices if isinstance(n, Message) and "--variogram" in n.concerns]
    notes = [*map(_for_reader, [*faults, *result.samples.notices, *result.region.notices])]
    if result.spread:
        notes.append(say("The margins of error are borrowed from other fields, so they are rough."))
    return list(dict.fromkeys(notes))


def _for_reader(text: str) -> str:
    """A message without the advice that only the one who runs the program could follow."""
    return replace(speaker(), naming=Labels()).retell(text)


def _in_all(notes: Sequence[Sequence[str]]) -> list[str]:
    return [note for note in notes[0] if all(note in others for others in notes)]
