"""Targets: how they are given, and why one cannot be met."""

from sampdesign.errors import InputError, UnreachableError, finite, positive
from sampdesign.variogram.base import Variogram


def target_variance(target: float | None, target_sd: float | None) -> float | None:
    if target is not None and target_sd is not None:
        raise InputError("Give --target or --target-sd, not both.")
    if target_sd is not None:
        return positive("The target standard deviation", target_sd) ** 2
    if target is not None and finite("The target", target) < 0:
        raise InputError(f"The target is a variance, so it cannot be {target:g}. Give one above 0.")
    return None if target is None else float(target)


def risk_floor(variogram: Variogram, averaged: bool) -> float:
    """The risk that endless sampling tends to. The nugget averages out of a block's mean."""
    return 0.0 if averaged else variogram.nugget


def check_above_floor(variogram: Variogram, target: float, averaged: bool, name: str = "") -> None:
    floor = risk_floor(variogram, averaged)
    if target > floor:
        return
    reason = (
        f"the variance at a point never falls below the nugget, {floor:g}.\n"
        f"Raise the target above that (sd {floor**0.5:.3g}), or map block means with --support 20."
        if floor
        else "the variance tends to 0 but never gets there.\nRaise the target."
    )
    subject = f" for {name}" if name else ""
    raise UnreachableError(f"Target {target:g}{subject} cannot be met: {reason}", floor)
