"""The phonon transport equation in films and stacks, and its Fourier models.

`Material` holds phonon modes, from a file or from arrays. `Problem` is one film, and `Stack` is
several in contact. `run` solves a whole grid of them, and returns Polars frames.

>>> import knudsen
>>> round(knudsen.Problem(kn=1).coefficients().b2, 6)  # Hopf's constant
0.710446
"""

from knudsen import _openblas
from knudsen._core import (
    Composite,
    Experiment,
    Layer,
    LayerSolutions,
    Material,
    Problem,
    ReducedModel,
    Results,
    Solution,
    Stack,
    StackSolution,
    __version__,
    run,
)
from knudsen._errors import Error, InputError, KnudsenWarning, SolverError
from knudsen._fits import FitResult, Measurement, fit
from knudsen._records import Accumulation, Apparent, Coefficients, Fluid, FourierModel, ReducedErrors

__all__ = [
    "Accumulation",
    "Apparent",
    "Coefficients",
    "Composite",
    "Error",
    "Experiment",
    "FitResult",
    "Fluid",
    "FourierModel",
    "InputError",
    "KnudsenWarning",
    "Layer",
    "LayerSolutions",
    "Material",
    "Measurement",
    "Problem",
    "ReducedErrors",
    "ReducedModel",
    "Results",
    "Solution",
    "SolverError",
    "Stack",
    "StackSolution",
    "__version__",
    "fit",
    "run",
]

_openblas.load()
