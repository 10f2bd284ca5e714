"""Later work may add to what a release offered, and never take away."""

from pathlib import Path

import pytest

from tests.releases import surface

RELEASES = pytest.mark.parametrize(
    "pinned", sorted(Path(__file__).parent.glob("*.txt")), ids=lambda path: path.stem
)


def _is_demand(fact):
    return " requires " in fact and not fact.endswith((" self", " self/"))


@RELEASES
def test_programs_written_against_a_release_keep_working(pinned):
    released, today = surface.unfolded(pinned.read_text("utf-8")), surface.facts()
    assert sorted(fact for fact in released - today if " requires " not in fact) == []
    known = {fact.partition(" takes ")[0].removesuffix("()") for fact in released}
    demands = [fact for fact in today - released if _is_demand(fact)]
    assert sorted(fact for fact in demands if fact.partition(" requires ")[0] in known) == []


def test_the_surface_covers_every_exported_name_and_command():
    assert list(surface.uncovered(surface.facts())) == []


def test_a_name_or_command_that_is_never_run_is_noticed():
    left_out = ("revise()", "grid --json", "join writes")
    found = {f for f in surface.facts() if not f.startswith(left_out) and "a Lag" not in f}
    assert sorted(surface.uncovered(found)) == ["Lag", "`grid`", "`join`", "revise"]


def test_a_pin_gives_back_its_facts():
    found = {"A has b", "A.b()", "A.b takes c at 0", "B has b", "B.b()", "fit writes a.csv"}
    assert surface.unfolded(surface.folded(found)) == found
