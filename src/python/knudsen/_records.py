"""Results that are plain numbers."""

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray
    from typing_extensions import disjoint_base
else:
    # Only type checkers read this mark, so the package does not depend on typing_extensions.
    def disjoint_base(cls: type) -> type:
        return cls


class _WithInflowRight:
    """Holds `b0_right` beside a tuple, whose length programs rely on when they unpack it."""

    b0_right: float = 0.0

    def __repr__(self) -> str:
        text = super().__repr__()
        return f"{text[:-1]}, b0_right={self.b0_right!r})" if self.b0_right else text


class _Coefficients(NamedTuple):
    b0: float
    b1: float
    b2: float
    b3: float
    b4: float


@disjoint_base
class Coefficients(_WithInflowRight, _Coefficients):
    """The Robin conditions b1 ρ − b2 ρ′ = b0 at x = 0, and b3 ρ + b4 ρ′ = −b0_right at x = 1.

    It is the tuple of b0 to b4. x is the depth over the thickness, so b2 and b4 are in units of the thickness.
    """


class _FourierModel(NamedTuple):
    b0: float
    b1: float
    b2: float
    b3: float
    b4: float
    b5: float
    b6: float
    b7: float
    b8: float
    diffusivity: float
    source_factor: float
    source_offset: float


@disjoint_base
class FourierModel(_WithInflowRight, _FourierModel):
    """All that a Fourier code needs, without units. With s the source and ρ the temperature:

    ρ = u + source_offset s
    diffusivity u″ − alpha0 u + source_factor s = 0
    b1 u − b2 u′ =  b0       + b5 s + b6 s′    at x = 0
    b3 u + b4 u′ = −b0_right + b7 s + b8 s′    at x = 1

    It is the tuple of all but `b0_right`. For a film with a thickness L and a source Q in W/m³,
    s = diffusivity₀ L² Q / kappa_bulk, where diffusivity₀ is that of "robin".
    """


class Fluid(NamedTuple):
    """One equation of a `ReducedModel`: its conductivity in W/(m K), its length in m, and its share.

    A table of cumulative κ gives no share.
    """

    kappa: float
    length: float
    share: float | None


class ReducedErrors(NamedTuple):
    """The largest errors of a `ReducedModel`, in films with black walls.

    kappa: the relative error of the cross-plane κ.
    profile: that of the energy temperature between walls at 1 and 0.
    heated: that of the energy temperature of a uniformly heated film, over its peak.

    A table of cumulative κ has only the first.
    """

    kappa: float
    profile: float | None
    heated: float | None


class Accumulation(NamedTuple):
    """Sums over all modes up to each of their different paths or frequencies.

    up_to: the rising mean free paths, or angular frequencies.
    kappa_bulk: the cross-plane κ that these modes have in bulk.
    flux: what they carry at one depth, in W/m². For a problem without a thickness it is ⟨v Kn f⟩.
    """

    up_to: "NDArray[np.float64]"
    kappa_bulk: "NDArray[np.float64]"
    flux: "NDArray[np.float64]"


class Apparent(NamedTuple):
    """What a Fourier fit reads from a kinetic signal. A value that the fit does not fix is None.

    kappa, conductance: of the last kinetic layer, in W/(m K), and of the interface above it, in W/(m² K).
    rms: of the fit's residuals; in degrees for a phase, and else relative.
    kappa_bulk, conductance_twin: the same two in the Fourier twin, at which the fit starts.
    """

    kappa: float | None
    conductance: float | None
    rms: float
    kappa_bulk: float
    conductance_twin: float | None
