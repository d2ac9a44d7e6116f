"""Turns Python's many kinds of values into the few that the compiled module reads.

That module imports this one when it first needs it, so the command starts without NumPy.
"""

import json
import math
import numbers
import os
import reprlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knudsen._core import Material
from knudsen._errors import InputError

_DEEPEST = 64


class SpeedsAlongNormal(np.ndarray[Any, np.dtype[np.float64]]):
    """The speeds of a material with a normal. They remember it, as a new material needs its directions too.

    An array that is derived from them has this class but no material, so that the loss gets a warning.
    """

    _material: Material | None = None

    @classmethod
    def of(cls, speeds: NDArray[np.float64], material: Material) -> "SpeedsAlongNormal":
        view = speeds.view(cls)
        view._material = material
        return view

    def __array_wrap__(self, array: NDArray[Any], *_: object) -> Any:  # noqa: ANN401
        # NumPy would give a sum over a subclass as an array, and not as a number.
        return array[()] if array.ndim == 0 else array.view(type(self))

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def doubles(name: str, value: object) -> NDArray[np.float64]:
    """Any array of real numbers, as doubles. NumPy alone would also take text, and drop a mask."""
    refusal = "it must be a real number, or a rectangular array of them"
    if np.ma.isMaskedArray(value) and np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries; fill them or leave them out")
    try:
        array = np.asarray(value)
        if array.dtype.kind in "iuf" or (
            array.dtype.kind == "O" and all(isinstance(entry, numbers.Real) for entry in array.flat)
        ):
            return array.astype(np.float64, copy=False)
    except (OverflowError, TypeError, ValueError) as error:
        raise InputError(f"{name} is {reprlib.repr(value)}; {refusal}") from error
    raise InputError(f"{name} is {reprlib.repr(value)}; {refusal}")


def study_text(study: Mapping[object, object]) -> tuple[str, list[tuple[str, Material]]]:
    """A study as one line of JSON, and the `Material` objects that its models held."""
    written = dict(study)
    materials = []
    if isinstance(models := study.get("models"), Mapping):
        materials = [(str(name), model) for name, model in models.items() if isinstance(model, Material)]
        written["models"] = {name: model for name, model in models.items() if not isinstance(model, Material)}
        if not written["models"]:
            del written["models"]
    return _json(written, ()), materials


def assignments(values: object) -> list[str]:
    """The argument `set`, as the command's --set takes it."""
    if not isinstance(values, Mapping):
        raise InputError(f"set is {reprlib.repr(values)}; it must be a dict, such as {{'grid.eta': 0.5}}")
    return [f"{key}={_json(value, (str(key),))}" for key, value in values.items()]


def _json(value: object, place: tuple[str, ...]) -> str:
    text = json.dumps(_plain(value, place), ensure_ascii=False)
    if text.isprintable():
        return text
    # YAML would refuse some of these, and take others for the end of a line.
    return "".join(letter if letter.isprintable() else f"\\U{ord(letter):08x}" for letter in text)


def _plain(value: object, place: tuple[str, ...]) -> object:
    """The same value in JSON's types. `place` has the keys and indices that lead to it."""
    if len(place) > _DEEPEST:
        raise InputError(f"{place[0]} is nested too deeply, or holds itself")
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real) and math.isfinite(value):
        return float(value)
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        dot = "." if place else ""
        return {str(key): _plain(entry, (*place, f"{dot}{key}")) for key, entry in value.items()}
    if isinstance(value, Sequence) and not isinstance(value, bytes | bytearray):
        return [_plain(entry, (*place, f"[{index}]")) for index, entry in enumerate(value)]
    if isinstance(value, numbers.Number):
        wanted = "it must be a finite real number"
    elif hasattr(value, "__array__"):
        return _plain(np.asanyarray(value).tolist(), place)
    elif isinstance(value, Material):
        wanted = "put a Material directly under 'models', and use its name here"
    else:
        wanted = "a study holds numbers, strings, paths, lists, arrays and dicts"
    raise InputError(f"{''.join(place)} is {reprlib.repr(value)}; {wanted}")
