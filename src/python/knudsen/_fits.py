"""Fits of parameters to measured arrays. The compiled module does the work."""

from __future__ import annotations

import math
import reprlib
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from knudsen import _core
from knudsen._core import Experiment, Stack
from knudsen._errors import InputError, KnudsenWarning

# NumPy is imported where it is needed, so that the command starts without it.
if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray


def _doubles(name: str, value: object) -> NDArray[np.float64]:
    from knudsen._inputs import doubles

    return doubles(name, value).copy()


def _number(name: str, value: object) -> float:
    array = _doubles(name, value)
    if array.shape:
        raise InputError(f"{name} is {reprlib.repr(value)}; it must be one number")
    return float(array)


class Measurement:
    """What was measured at the points of an `Experiment`, for `fit`. Give one array, in the shape of its signal.

    ratio: minus the in-phase signal over the out-of-phase one.
    phase: in degrees, and negative for a lag.
    amplitude, in_phase: in any unit, as a factor is fitted to them.
    weight: the factor of its squared residuals.

    `compare` is the name of that array, and `values` the array. `delay`, `zero_delay` and `zero_phase` are
    None unless `aligned` made it.
    """

    compare: str
    values: NDArray[np.float64]
    weight: float
    delay: NDArray[np.float64] | None
    zero_delay: float | None
    zero_phase: float | None
    _raw: tuple[list[float], list[float], list[float], float, float, float] | None = None

    def __init__(
        self,
        *,
        ratio: ArrayLike | None = None,
        phase: ArrayLike | None = None,
        amplitude: ArrayLike | None = None,
        in_phase: ArrayLike | None = None,
        weight: float = 1,
    ) -> None:
        arrays = {"ratio": ratio, "phase": phase, "amplitude": amplitude, "in_phase": in_phase}
        given = [name for name, array in arrays.items() if array is not None]
        if len(given) != 1:
            raise InputError("give one of ratio, phase, amplitude and in_phase")
        self.compare, self.values, self.weight = given[0], _doubles(given[0], arrays[given[0]]), weight
        self.delay = self.zero_delay = self.zero_phase = None
        _core._measured(self)

    @classmethod
    def aligned(
        cls,
        delay: ArrayLike,
        in_phase: ArrayLike,
        out_of_phase: ArrayLike,
        *,
        earliest: float,
        latest: float = math.inf,
        modulation: float = 0,
        compare: str = "ratio",
        weight: float = 1,
    ) -> Measurement:
        """Sets the zero of time and the phase of a raw scan, and keeps the delays from earliest to latest.

        The result's `delay` has the delays for its `Experiment`. `zero_delay`, in seconds, and `zero_phase`,
        in degrees, are what was taken from the scan's delays and its phase. If the probe is the delayed
        beam, give the frequency as `modulation`, since the phase then turns with the delay.
        """
        named = {"delay": delay, "in_phase": in_phase, "out_of_phase": out_of_phase}
        times, real, imaginary = (_doubles(name, array) for name, array in named.items())
        if times.ndim != 1 or not times.shape == real.shape == imaginary.shape:
            shapes = f"{times.shape}, {real.shape} and {imaginary.shape}"
            raise InputError(f"delay, in_phase and out_of_phase have the shapes {shapes}; they must be (n,)")
        scan = cls.__new__(cls)
        numbers = _number("earliest", earliest), _number("latest", latest), _number("modulation", modulation)
        scan.compare, scan.weight = compare, weight
        scan._raw = (times.tolist(), real.tolist(), imaginary.tolist(), *numbers)
        values, delays, (scan.zero_delay, scan.zero_phase) = _core._measured(scan)
        scan.values, scan.delay = _doubles("values", values), _doubles("delay", delays)
        return scan

    def __repr__(self) -> str:
        return f"<Measurement of the {self.compare} at {self.values.size} points, weight={self.weight}>"


class FitResult(NamedTuple):
    """A fit under one theory. Each dict has the names of the parameters, and each list an array for each measurement.

    error: the standard error from the residuals; None where other parameters can stand in for this one.
    error_total: the same with all shifts, added in quadrature.
    status: "fitted", or each thing that puts the value in doubt. `warnings` has a sentence for each.
    shifts: how far a value moves when each held parameter rises by its uncertainty, or the phase of an aligned
        scan by its error. "residuals" is the error itself.
    shares: the share of each of those causes in the square of error_total.
    residuals: the model less the measured phase in degrees, or else that difference over the measured value.
    sensitivities: ∂ phase/∂ ln p in degrees, or ∂ ln/∂ ln p of what else is compared, also for each held p.
    """

    value: dict[str, float]
    error: dict[str, float | None]
    error_total: dict[str, float | None]
    status: dict[str, str]
    rms: float
    shifts: dict[str, dict[str, float]]
    shares: dict[str, dict[str, float]]
    correlations: dict[str, dict[str, float | None]]
    signals: list[NDArray[np.complex128]]
    residuals: list[NDArray[np.float64]]
    sensitivities: dict[str, list[NDArray[np.float64]]]
    warnings: list[str]


Setting = tuple[Stack, Experiment | Sequence[Experiment]] | Sequence[tuple[Stack, Experiment]]


def _pairs(setting: object) -> list[tuple[Stack, Experiment]]:
    match setting:
        case [Stack() as stack, Experiment() as experiment]:
            return [(stack, experiment)]
        case [Stack() as stack, [*experiments]]:
            return _pairs([(stack, experiment) for experiment in experiments])
        case [[Stack() as stack, Experiment() as experiment], *others]:
            return [(stack, experiment), *(_pairs(others) if others else [])]
    raise TypeError(
        f"the model returned {reprlib.repr(setting)}; it must return a Stack with an Experiment or a list of "
        "them, or a list of such pairs"
    )


def _bounds(name: str, bounds: object) -> tuple[float, float]:
    match bounds:
        case None:
            return -math.inf, math.inf
        case [least, most]:
            return (
                -math.inf if least is None else _number(f"the min of {name}", least),
                math.inf if most is None else _number(f"the max of {name}", most),
            )
    raise InputError(f"estimate[{name!r}] is {reprlib.repr(bounds)}; it must be a pair (min, max), or None")


def fit(
    model: Callable[..., Setting],
    data: Measurement | Sequence[Measurement],
    parameters: Mapping[str, float],
    *,
    estimate: Sequence[str] | Mapping[str, tuple[float | None, float | None] | None] | None = None,
    uncertainty: Mapping[str, float] | None = None,
) -> dict[str, FitResult]:
    """Fits parameters to all data at once. It returns a `FitResult` for "kinetic" if a layer has phonons, and for "fourier".

    model: takes the parameters as keywords, and returns a `Stack` with the `Experiment` of each measurement.
        For several samples, it returns a pair of the two for each measurement. The fit keeps out of values at
        which it raises `InputError`.
    parameters: their values, from which the fit starts.
    estimate: the names to fit, or a dict of their bounds (min, max). By default, all that have no uncertainty.
    uncertainty: the standard uncertainty of parameters that are held, in their units.

    No kinetic layer is solved twice, so a conductance or a transmissivity is cheap to fit. Whatever puts a
    fit in doubt gives a `KnudsenWarning`.
    """
    measurements = list(data) if isinstance(data, Sequence) else [data]
    if not all(isinstance(each, Measurement) for each in measurements):
        raise InputError(f"data is {reprlib.repr(data)}; it must be a knudsen.Measurement, or a list of them")
    uncertainty = {} if uncertainty is None else uncertainty
    for name, given in [("parameters", parameters), ("uncertainty", uncertainty)]:
        if not isinstance(given, Mapping):
            raise InputError(f"{name} is {reprlib.repr(given)}; it must be a dict of names and numbers")
    if estimate is None:
        estimate = [name for name in parameters if name not in uncertainty]
    if not isinstance(estimate, Mapping):
        estimate = dict.fromkeys([estimate] if isinstance(estimate, str) else estimate)
    names = [*estimate, *uncertainty]
    for name in names:
        if name not in parameters:
            raise InputError(f"{name!r} is not in the model: it is not among the parameters")
        if names.count(name) > 1:
            raise InputError(f"{name!r} is under estimate and uncertainty; a parameter is fitted, or held")
    start = {name: _number(name, parameters[name]) for name in names}
    unknowns = [(name, start[name], *_bounds(name, bounds)) for name, bounds in estimate.items()]
    held = [
        (name, start[name], _number(f"uncertainty[{name!r}]", size)) for name, size in uncertainty.items()
    ]

    def setting(values: list[float]) -> list[tuple[Stack, Experiment]]:
        return _pairs(model(**{**parameters, **dict(zip(names, values, strict=True))}))

    # Only this call gives the model's own warnings, and its errors with their traceback.
    setting(list(start.values()))
    fits = _core._fit(setting, measurements, unknowns, held)
    results = {
        found["theory"]: _named(found, list(estimate), list(uncertainty), measurements) for found in fits
    }
    for theory, result in results.items():
        for warning in result.warnings:
            warnings.warn(f"{theory} fit: {warning}", KnudsenWarning, stacklevel=2)
    return results


def _named(found: dict[str, Any], unknowns: list[str], held: list[str], data: list[Measurement]) -> FitResult:
    import numpy as np

    def by_name(values: Sequence[Any]) -> dict[str, Any]:
        return dict(zip(unknowns, values, strict=True))

    def shaped(curves: list[list[float]], kind: type = np.float64) -> list[NDArray[Any]]:
        pairs = zip(curves, data, strict=True)
        return [np.array(curve).view(kind).reshape(each.values.shape) for curve, each in pairs]

    phases = [f"phase of measurement {index}" for index, each in enumerate(data) if each.delay is not None]
    shifts = [
        {} if error is None else dict(zip(["residuals", *held, *phases], [error, *others], strict=True))
        for error, others in zip(found["error"], found["shifts"], strict=True)
    ]
    shares = [
        {cause: (shift / total) ** 2 for cause, shift in causes.items() if total}
        for causes, total in zip(shifts, found["error_total"], strict=True)
    ]
    return FitResult(
        value=by_name(found["value"]),
        error=by_name(found["error"]),
        error_total=by_name(found["error_total"]),
        status=by_name(found["status"]),
        rms=found["rms"],
        shifts=by_name(shifts),
        shares=by_name(shares),
        correlations=by_name([by_name(row) for row in found["correlations"]]),
        signals=shaped(found["signals"], np.complex128),
        residuals=shaped(found["residuals"]),
        sensitivities=dict(zip(unknowns + held, map(shaped, found["sensitivities"]), strict=True)),
        warnings=found["warnings"],
    )
