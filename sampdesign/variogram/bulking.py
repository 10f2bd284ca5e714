"""How a composite sample is taken."""

from dataclasses import dataclass

from sampdesign.errors import InputError, not_negative, positive, whole

DEFAULT_RADIUS = 5.0
MOST_CORES = 1_000


@dataclass(frozen=True)
class Bulking:
    """A composite sample: `cores` from random places within `radius` of its point, mixed.

    `lab_sd` is the standard deviation of the analysis, in the variogram's units.
    """

    cores: int
    radius: float = DEFAULT_RADIUS
    lab_sd: float = 0.0


def bulking_of(
    cores: int | None,
    core_radius: float | None,
    lab_sd: float | None,
    recorded: Bulking | None = None,
) -> Bulking | None:
    """The bulking that these options describe, or None for point samples.

    Options that are not given come from `recorded`, which is how a fit's samples were taken.
    """
    if recorded:
        cores = recorded.cores if cores is None else cores
        core_radius = recorded.radius if core_radius is None else core_radius
        if lab_sd is None and (recorded.cores > 1 or recorded.lab_sd):
            lab_sd = recorded.lab_sd
    if cores is None:
        if core_radius is not None or lab_sd is not None:
            raise InputError(
                "{--core-radius} and {--lab-sd} describe bulked samples. Add {--cores}."
            )
        return None
    count = whole("--cores", cores, 1, MOST_CORES)
    if lab_sd is None and count > 1:
        raise InputError(
            "Bulked cores need {--lab-sd}: the standard deviation of the laboratory's own error, "
            "which bulking cannot remove.\n[[Send some samples twice, and {sampdesign join} "
            "estimates it from the duplicates. ]]0 is allowed."
        )
    return Bulking(
        count,
        DEFAULT_RADIUS if core_radius is None else positive("--core-radius", core_radius),
        not_negative("--lab-sd", lab_sd or 0),
    )
