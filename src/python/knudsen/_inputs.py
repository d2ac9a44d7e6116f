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

from knudsen._core import Layer, Material, Stack
from knudsen._errors import InputError

_DEEPEST = 64
# The arguments of a Stack that are axes in a study, with their defaults.
_WALLS = {
    "phi": 1,
    "eta": 0,
    "reflection": "specular",
    "phi_right": 0,
    "eta_left": 0,
    "reflection_left": "specular",
}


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


def study_text(study: Mapping[object, object] | Stack) -> tuple[str, list[tuple[str, Material]]]:
    """A study as one line of JSON, and the `Material` objects that its models held."""
    written: dict[object, object] = (
        {"models": {"given": study}, "grid": {"model": "given"}} if isinstance(study, Stack) else dict(study)
    )
    materials = {}
    if isinstance(models := written.get("models"), Mapping):
        materials = {str(name): model for name, model in models.items() if isinstance(model, Material)}
        stacks = {str(name): model for name, model in models.items() if isinstance(model, Stack)}
        written["models"] = {
            name: _stack_keys(str(name), model, materials) if isinstance(model, Stack) else model
            for name, model in models.items()
            if not isinstance(model, Material)
        }
        if not written["models"]:
            del written["models"]
        if stacks and "grid" in written:
            written["grid"] = _with_walls(written["grid"], stacks)
    return _json(written, ()), list(materials.items())


def _stack_keys(name: str, stack: Stack, materials: dict[str, Material]) -> dict[str, object]:
    """A stack as a study file has it. Materials that have no name yet are added to `materials`."""

    def keys_of(made: Stack | Layer) -> dict[str, Any]:
        given = made.__getnewargs_ex__()[1].items()
        return {
            key: "inf" if isinstance(value, float) and value == math.inf else value for key, value in given
        }

    keys = {key: value for key, value in keys_of(stack).items() if key not in _WALLS}
    keys["layers"] = [keys_of(layer) for layer in keys["layers"]]
    for number, layer in enumerate(keys["layers"], 1):
        material = layer.pop("material")
        known = (own for own, other in materials.items() if other is material)
        layer["model"] = next(known, f"{name} layer {number}")
        materials[layer["model"]] = material
        if np.ndim(layer.get("transmissivity")) == 2:
            layer["transmissivity"] = dict(zip(("omega", "values"), layer["transmissivity"], strict=True))
    return keys


def _with_walls(grid: object, stacks: Mapping[str, Stack]) -> object:
    """A grid, or a list of them, with the walls of its stacks on the axes that it leaves out."""
    if isinstance(grid, list | tuple):
        return [_with_walls(one, stacks) for one in grid]
    if not isinstance(grid, Mapping) or "model" not in grid:
        return grid
    names = [str(name) for name in np.ravel(np.array(grid["model"], dtype=object))]
    given = [stacks[name].__getnewargs_ex__()[1] if name in stacks else {} for name in names]
    filled = dict(grid)
    for key, default in _WALLS.items():
        values = [keys.get(key, default) for keys in given]
        if key in grid or all(value == default for value in values):
            continue
        if any(value != values[0] for value in values):
            raise InputError(
                f"the models {names} differ in {key}; give the grid that axis, or each a grid of its own"
            )
        filled[key] = values[0]
    return filled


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
    elif isinstance(value, Material | Stack):
        wanted = f"put a {type(value).__name__} directly under 'models', and use its name here"
    else:
        wanted = "a study holds numbers, strings, paths, lists, arrays and dicts"
    raise InputError(f"{''.join(place)} is {reprlib.repr(value)}; {wanted}")
