from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal, SupportsIndex, TypeAlias, final, overload

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from knudsen._records import Accumulation, Apparent, Coefficients, Fluid, FourierModel, ReducedErrors

__all__ = [
    "Composite",
    "Experiment",
    "Layer",
    "LayerSolutions",
    "Material",
    "Problem",
    "ReducedModel",
    "Results",
    "Solution",
    "Stack",
    "StackSolution",
    "__version__",
    "_fit",
    "_measured",
    "_panic",
    "command",
    "load_openblas",
    "run",
]

_Array: TypeAlias = NDArray[np.float64]
_Number: TypeAlias = float | np.floating[Any] | np.integer[Any]
_Numbers: TypeAlias = NDArray[np.floating[Any] | np.integer[Any]] | Sequence[_Number | _Numbers]
_Formula: TypeAlias = _Number | str
_Path: TypeAlias = str | PathLike[str]
_Normal: TypeAlias = str | _Numbers
_Reflection: TypeAlias = Literal["specular", "diffuse"]
_Condition: TypeAlias = Literal[
    "robin", "robin_3", "robin_4", "marshak", "dirichlet_left", "dirichlet", "landauer"
]
_Progress: TypeAlias = bool | Callable[[int, int], object]

__version__: str

@final
class Material:
    def __new__(
        cls,
        *,
        heat_capacity: ArrayLike,
        group_velocity: ArrayLike,
        relaxation_time: ArrayLike,
        omega: ArrayLike | None = None,
        normal: _Normal | None = None,
        heated: ArrayLike | str | None = None,
        normal_velocity: ArrayLike | None = None,
        temperature: _Number | None = None,
        added_scattering: ArrayLike | str | None = None,
    ) -> Material: ...
    @staticmethod
    def read(
        path: _Path,
        temperature: _Number | None = None,
        *,
        normal: _Normal | None = None,
        heated: ArrayLike | str | None = None,
        model: str | None = None,
        added_scattering: ArrayLike | str | None = None,
    ) -> Material: ...
    @staticmethod
    def fourier(
        kappa: _Number, *, kappa_in_plane: _Number | None = None, heat_capacity: _Number | None = None
    ) -> Material: ...
    @staticmethod
    def grey() -> Material: ...
    @staticmethod
    def six_bins() -> Material: ...
    def with_added_scattering(self, rate: ArrayLike | str) -> Material: ...
    @property
    def groups(self) -> int: ...
    @property
    def kappa_bulk(self) -> float: ...
    @property
    def mean_free_path(self) -> float: ...
    @property
    def jump_length(self) -> float: ...
    @property
    def temperature(self) -> float | None: ...
    @property
    def normal(self) -> tuple[float, float, float] | None: ...
    @property
    def heat_capacity(self) -> _Array | None: ...
    @property
    def group_velocity(self) -> _Array | None: ...
    @property
    def normal_velocity(self) -> _Array | None: ...
    @property
    def heated(self) -> _Array | None: ...
    @property
    def relaxation_time(self) -> _Array | None: ...
    @property
    def omega(self) -> _Array | None: ...
    def describe(self, *, eta: _Formula = 0) -> dict[str, Any]: ...
    @overload
    def film_conductivity(
        self,
        thickness: _Number,
        *,
        eta: _Formula = 0,
        reflection: _Reflection = "specular",
        condition: _Condition | None = None,
        tolerance: float = 1e-10,
        progress: _Progress = True,
    ) -> float: ...
    @overload
    def film_conductivity(
        self,
        thickness: _Numbers,
        *,
        eta: _Formula = 0,
        reflection: _Reflection = "specular",
        condition: _Condition | None = None,
        tolerance: float = 1e-10,
        progress: _Progress = True,
    ) -> _Array: ...
    @overload
    def in_plane_conductivity(self, thickness: _Number, *, specularity: _Formula | _Numbers = 0) -> float: ...
    @overload
    def in_plane_conductivity(
        self, thickness: _Numbers, *, specularity: _Formula | _Numbers = 0
    ) -> _Array: ...
    def reduce(
        self,
        thinnest: _Number = 1e-8,
        thickest: _Number = 1e-3,
        *,
        accuracy: float | None = None,
        fluids: SupportsIndex | None = None,
    ) -> ReducedModel: ...

@final
class ReducedModel:
    @property
    def fluids(self) -> list[Fluid]: ...
    @property
    def errors(self) -> ReducedErrors: ...
    @property
    def thicknesses(self) -> tuple[float, float]: ...
    @overload
    def film_conductivity(self, thickness: _Number) -> float: ...
    @overload
    def film_conductivity(self, thickness: _Numbers) -> _Array: ...
    @overload
    def temperature(self, thickness: _Number, x: _Number) -> float: ...
    @overload
    def temperature(self, thickness: _Number, x: _Numbers) -> _Array: ...
    @overload
    def heated_temperature(self, thickness: _Number, x: _Number) -> float: ...
    @overload
    def heated_temperature(self, thickness: _Number, x: _Numbers) -> _Array: ...

@final
class Problem:
    def __new__(
        cls,
        material: Material | None = None,
        *,
        kn: _Number | None = None,
        thickness: _Number | None = None,
        phi: _Formula = 1,
        eta: _Formula = 0,
        reflection: _Reflection = "specular",
        alpha0: _Number = 0,
        source: _Formula = 0,
        phi_right: _Formula = 0,
        eta_left: _Formula = 0,
        reflection_left: _Reflection = "specular",
    ) -> Problem: ...
    @property
    def kn(self) -> float: ...
    @property
    def warnings(self) -> list[str]: ...
    def solve(self, *, tolerance: float = 1e-10, upwind: tuple[int, int] | None = None) -> Solution: ...
    def temperatures(self, nx: SupportsIndex, *, tolerance: float = 1e-10) -> _Array: ...
    def coefficients(self, *, spectral: tuple[int, float] | None = None) -> Coefficients: ...
    @overload
    def fourier(self, x: _Number, condition: _Condition = "robin") -> float: ...
    @overload
    def fourier(self, x: _Numbers, condition: _Condition = "robin") -> _Array: ...
    def fourier_model(self, condition: _Condition = "robin") -> FourierModel: ...
    def composite(self, condition: _Condition = "robin") -> Composite: ...
    def layer_solutions(self) -> LayerSolutions: ...
    def __getnewargs_ex__(self) -> tuple[tuple[()], dict[str, Any]]: ...

@final
class Solution:
    @overload
    def temperature(self, x: _Number) -> float: ...
    @overload
    def temperature(self, x: _Numbers) -> _Array: ...
    @overload
    def energy_temperature(self, x: _Number) -> float: ...
    @overload
    def energy_temperature(self, x: _Numbers) -> _Array: ...
    @overload
    def flux(self, x: _Number = 0) -> float: ...
    @overload
    def flux(self, x: _Numbers) -> _Array: ...
    @overload
    def heat_flux(self, x: _Number = 0) -> float: ...
    @overload
    def heat_flux(self, x: _Numbers) -> _Array: ...
    @property
    def peak_temperature(self) -> float: ...
    def accumulated(self, x: _Number, over: Literal["omega", "path"] = "omega") -> Accumulation: ...
    @overload
    def distribution(self, x: _Number, v: _Number, group: SupportsIndex = 0) -> float: ...
    @overload
    def distribution(self, x: _Numbers, v: _Number | _Numbers, group: SupportsIndex = 0) -> _Array: ...
    @overload
    def distribution(self, x: _Number, v: _Numbers, group: SupportsIndex = 0) -> _Array: ...

@final
class Composite:
    @overload
    def temperature(self, x: _Number) -> float: ...
    @overload
    def temperature(self, x: _Numbers) -> _Array: ...
    @overload
    def distribution(self, x: _Number, v: _Number, group: SupportsIndex = 0) -> float: ...
    @overload
    def distribution(self, x: _Numbers, v: _Number | _Numbers, group: SupportsIndex = 0) -> _Array: ...
    @overload
    def distribution(self, x: _Number, v: _Numbers, group: SupportsIndex = 0) -> _Array: ...

@final
class LayerSolutions:
    @overload
    def mean(self, index: SupportsIndex, z: _Number) -> float: ...
    @overload
    def mean(self, index: SupportsIndex, z: _Numbers) -> _Array: ...
    @overload
    def distribution(
        self, index: SupportsIndex, z: _Number, v: _Number, group: SupportsIndex = 0
    ) -> float: ...
    @overload
    def distribution(
        self, index: SupportsIndex, z: _Numbers, v: _Number | _Numbers, group: SupportsIndex = 0
    ) -> _Array: ...
    @overload
    def distribution(
        self, index: SupportsIndex, z: _Number, v: _Numbers, group: SupportsIndex = 0
    ) -> _Array: ...

@final
class Layer:
    def __new__(
        cls,
        material: Material,
        thickness: _Number,
        *,
        source: _Formula = 0,
        transmissivity: _Formula | _Numbers = "dmm",
        conductance: _Number | None = None,
        interface: Literal["diffuse", "none"] = "diffuse",
    ) -> Layer: ...
    def __getnewargs_ex__(self) -> tuple[tuple[()], dict[str, Any]]: ...

@final
class Experiment:
    def __new__(
        cls,
        frequency: _Number | _Numbers,
        *,
        pump: _Number | None = None,
        probe: _Number | None = None,
        offset: _Number | None = None,
        line: _Number | None = None,
        grating: _Number | None = None,
        depth: _Number | None = None,
        repetition: _Number | None = None,
        delay: _Number | _Numbers | None = None,
        delayed: Literal["pump", "probe"] | None = None,
        tolerance: float = 1e-06,
    ) -> Experiment: ...
    @property
    def unit(self) -> str: ...
    def __getnewargs_ex__(self) -> tuple[tuple[()], dict[str, Any]]: ...

@final
class Stack:
    def __new__(
        cls,
        layers: Iterable[Layer],
        *,
        repeat: SupportsIndex | float = 1,
        channels: SupportsIndex | Literal["rows"] = 40,
        phi: _Formula = 1,
        eta: _Formula = 0,
        reflection: _Reflection = "specular",
        phi_right: _Formula = 0,
        eta_left: _Formula = 0,
        reflection_left: _Reflection = "specular",
    ) -> Stack: ...
    @property
    def frequencies(self) -> _Array | None: ...
    @property
    def warnings(self) -> list[str]: ...
    def solve(self, *, tolerance: float = 1e-10) -> StackSolution: ...
    def resistance(self, interface: SupportsIndex = 0) -> float: ...
    def conductance(self, interface: SupportsIndex = 0) -> float: ...
    def landauer_resistance(self, interface: SupportsIndex = 0) -> float: ...
    @overload
    def fourier(self, layer: SupportsIndex, x: _Number, condition: _Condition = "robin") -> float: ...
    @overload
    def fourier(self, layer: SupportsIndex, x: _Numbers, condition: _Condition = "robin") -> _Array: ...
    def fourier_heat_flux(self, condition: _Condition = "robin") -> float: ...
    # A complex number or an array, as the experiment has numbers or arrays.
    def signal(self, experiment: Experiment, theory: Literal["kinetic", "fourier"] = "kinetic") -> Any: ...  # noqa: ANN401
    def apparent(self, experiment: Experiment) -> list[Apparent]: ...
    def __len__(self) -> int: ...
    def __getnewargs_ex__(self) -> tuple[tuple[()], dict[str, Any]]: ...

@final
class StackSolution:
    @overload
    def temperature(self, layer: SupportsIndex, x: _Number) -> float: ...
    @overload
    def temperature(self, layer: SupportsIndex, x: _Numbers) -> _Array: ...
    @overload
    def energy_temperature(self, layer: SupportsIndex, x: _Number) -> float: ...
    @overload
    def energy_temperature(self, layer: SupportsIndex, x: _Numbers) -> _Array: ...
    @overload
    def heat_flux(self, layer: SupportsIndex = 0, x: _Number = 0) -> float: ...
    @overload
    def heat_flux(self, layer: SupportsIndex, x: _Numbers) -> _Array: ...
    @property
    def peak_temperature(self) -> float: ...
    @property
    def conductivity(self) -> float: ...
    def accumulated(
        self, layer: SupportsIndex, x: _Number, over: Literal["omega", "path"] = "omega"
    ) -> Accumulation: ...
    def spectrum(self, interface: SupportsIndex = 0) -> _Array: ...

@final
class Results:
    def table(self, name: str) -> pl.DataFrame: ...
    @property
    def table_names(self) -> list[str]: ...
    @property
    def warnings(self) -> list[str]: ...
    @property
    def folder(self) -> Path | None: ...
    @property
    def failed_jobs(self) -> int: ...
    @property
    def missed_expectations(self) -> int: ...

def run(
    study: Mapping[str, Any] | Stack | _Path,
    *,
    out: _Path | None = None,
    name: str | None = None,
    set: Mapping[str, Any] | None = None,
    threads: SupportsIndex | None = None,
    progress: _Progress = True,
) -> Results: ...
def load_openblas(path: _Path) -> None: ...
def command(words: list[str], launcher: list[str]) -> int: ...
def _measured(given: object) -> tuple[list[float], list[float], Any]: ...
def _fit(
    model: Callable[[list[float]], list[tuple[Stack, Experiment]]],
    measurements: Sequence[object],
    unknowns: list[tuple[str, float, float, float]],
    held: list[tuple[str, float, float]],
) -> list[dict[str, Any]]: ...
def _panic(on_worker: bool) -> None: ...
