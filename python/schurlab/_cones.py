"""The cones. Each has the name and the meaning of its Rust variant."""

import operator
from dataclasses import dataclass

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
    """X ⪰ 0. A flat vector holds all n² entries."""

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.size, self.size)


_KINDS = {kind.__name__: kind for kind in (Free, Nonnegative, SecondOrder, RotatedSecondOrder, Semidefinite)}


def to_native(cone: Cone) -> "_native.NamedCone":
    if type(cone) not in _KINDS.values():
        raise TypeError(f"{cone!r} is not a cone; the cones are schurlab.{', '.join(_KINDS)}")
    return type(cone).__name__, cone.size


def from_native(cone: "_native.NamedCone") -> Cone:
    name, size = cone
    return _KINDS[name](size)
