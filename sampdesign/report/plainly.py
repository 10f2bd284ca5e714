"""What a plan is, and what it cannot give, in plain words and the voice that is speaking."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sampdesign.planning.results import Plan


def limits(plan: Plan) -> list[str]:
    return []
