"""The cones. Each has the name and the meaning of its Rust variant."""

import operator
from dataclasses import dataclass, field
from typing import Any

from . import _native


@dataclass(frozen=True)
class Cone:
    """A block of variables. `size` is the length of a vector, or the order of a matrix."""

    size: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", operator.index(self.size))
        if self.size < 1:
            raise ValueError(f"the size of a cone must be at least 1, not {self.size}")

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the block's arrays."""
        return (self.size,)

    @property
    def length(self) -> int:
        """The block's places in a flat vector."""
        return int(self.size ** len(self.shape))


class Free(Cone):
    """Any vector."""


class Nonnegative(Cone):
    """x ≥ 0."""


class SecondOrder(Cone):
    """x₀ ≥ ‖(x₁, …)‖."""


class RotatedSecondOrder(Cone):
    """2·x₀·x₁ ≥ ‖(x₂, …)‖², with x₀, x₁ ≥ 0."""


class Semidefinite(Cone):
    """X ⪰ 0. A flat vector holds all n² entries, row by row."""

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.size, self.size)


class Hermitian(Semidefinite):
    """Complex X ⪰ 0, where A•X is the real part of trace(AᴴX)."""


@dataclass(frozen=True)
class _Triple(Cone):
    size: int = field(default=3, init=False, repr=False)


class Exponential(_Triple):
    """x₀ ≥ x₁·exp(x₂/x₁) with x₁ > 0, and the limits of such points."""


class DualExponential(_Triple):
    """x₀ ≥ −x₂·exp(x₁/x₂ − 1) with x₂ < 0, and the limits of such points."""


@dataclass(frozen=True)
class _WithExponent(_Triple):
    alpha: float


class Power(_WithExponent):
    """x₀^α·x₁^(1−α) ≥ |x₂|, with x₀, x₁ ≥ 0."""


class DualPower(_WithExponent):
    """(x₀/α)^α·(x₁/(1−α))^(1−α) ≥ |x₂|, with x₀, x₁ ≥ 0."""


_SIZED = (Free, Nonnegative, SecondOrder, RotatedSecondOrder, Semidefinite, Hermitian)
_KINDS: dict[str, Any] = {kind.__name__: kind for kind in (*_SIZED, Exponential, DualExponential, Power, DualPower)}


def to_native(cone: Cone) -> "_native.NamedCone":
    if type(cone) not in _KINDS.values():
        raise TypeError(f"{cone!r} is not a cone; the cones are schurlab.{', '.join(_KINDS)}")
    return type(cone).__name__, cone.size, getattr(cone, "alpha", None)


def from_native(named: "_native.NamedCone") -> Cone:
    name, size, alpha = named
    kind = _KINDS[name]
    cone: Cone = kind(size) if kind in _SIZED else kind() if alpha is None else kind(alpha)
    return cone
