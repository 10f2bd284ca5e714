"""One column for an analyte that some bags have in one share of the mass, and some in another."""

import re
from collections import Counter
from collections.abc import Sequence

from sampdesign.files.read import numbers
from sampdesign.files.read.columns import folded
from sampdesign.files.read.numbers import Cell
from sampdesign.files.read.results.analyses import Analysis, Column

# Other units need a density, a charge or a depth, which a table does not give.
_PER_MILLION = {
    "%": 1e4,
    "g/100g": 1e4,
    "g/kg": 1e3,
    "mg/g": 1e3,
    "mg/100g": 10.0,
    "mg/kg": 1.0,
    "ppm": 1.0,
    "μg/g": 1.0,
    "μg/kg": 1e-3,
    "ppb": 1e-3,
}


def add_in_one_unit(analyses: Sequence[Analysis], name: str, parts: list[Column]) -> Column | None:
    """Add a column with the values of all `parts` in their commonest unit, and return it.

    Nothing is added if a unit cannot be converted exactly, or if a bag has the analyte in two.
    """
    sizes = {part: _PER_MILLION.get(_spelling(part.unit), 0.0) for part in parts}
    found = [(analysis, part) for analysis in analyses for part in parts if part in analysis.values]
    bags = [analysis.match[:2] for analysis, _ in found]
    units = [part for _, part in found]
    if not all(sizes.values()) or len(set(zip(bags, units, strict=True))) > len(set(bags)):
        return None
    if len(set(units)) < 2:
        return None
    usual = Counter(units).most_common(1)[0][0]
    whole = Column(name, usual.unit)
    for analysis, part in found:
        analysis.values[whole] = _scaled(analysis.values[part], sizes[part] / sizes[usual])
    return whole


def _spelling(unit: str) -> str:
    return re.sub(r"[ .](\w+) ?-1$", r"/\1", folded(unit)).replace(" ", "").replace("ug/", "μg/")


def _scaled(cell: Cell, factor: float) -> Cell:
    if factor == 1:
        return cell
    if isinstance(cell, float):
        return cell if cell <= -99 else float(f"{cell * factor:.12g}")  # not a code for no data
    limit = numbers.read(numbers.limit_of(cell) or "")
    if limit.is_number and limit.value is not None and not limit.in_doubt:
        return numbers.under_limit(limit.value * factor)
    # It is left for the user to correct, but must not pass for a number in the other unit.
    return f"{factor:g} x {cell}" if any(map(str.isdigit, cell)) else cell
