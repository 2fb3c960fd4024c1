"""Between the native module and the user's classes. What those return is checked here."""

import inspect
import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from . import _native
from ._arrays import Array
from ._built_in import Settings
from ._extension import Preconditioner, SetUp, Strategy
from ._system import Direction, NewtonEquation, Solved, System
from ._values import name_of


@dataclass
class Checked:
    dy: Array
    steps: int
    converged: bool
    direct: bool
    dx: Array | None = None
    dz: Array | None = None


class Adapter:
    def __init__(self, kind: Any, settings: _native.StrategySettings) -> None:
        self.inner = kind(Settings(settings, kind.custom))
        self.last: System | None = None
        self.needs_symmetry = getattr(self.inner, "needs_symmetry", True)

    @property
    def label(self) -> str | None:
        return None if self.inner.label is None else str(self.inner.label)

    def system(self, native: _native.System) -> System:
        """One object serves all calls at an iterate, so that what it has cached stays."""
        if self.last is None or (self.last.iteration, self.last.order) != (native.iteration, native.order):
            self.last = System(native)
        return self.last

    def result_of(self, method: str) -> str:
        return f"the result of {type(self.inner).__name__}.{method}"

    def count(self, value: Any, what: str) -> int:
        if not hasattr(value, "__index__") or value < 0:
            raise TypeError(f"{type(self.inner).__name__} gave {value!r} as `{what}`, which must be a count")
        return operator.index(value)


class StrategyAdapter(Adapter):
    def prepare(self, native: _native.System) -> None:
        self.last = None
        self.inner.prepare(self.system(native))

    def checked(self, system: System, result: Any, method: str) -> Checked:
        result = result if isinstance(result, Solved | Direction) else Solved(result)
        dy, steps = system._vector(result.dy, self.result_of(method)), self.count(result.steps, "steps")
        checked = Checked(dy, steps, bool(result.converged), bool(result.direct))
        if isinstance(result, Direction):
            checked.dx, checked.dz = system._point(result.dX, "dX"), system._point(result.dZ, "dZ")
        return checked

    def solve(self, native: _native.System, rhs: Array, accuracy: _native.Accuracy, guess: Array) -> Checked:
        system = self.system(native)
        return self.checked(system, self.inner.solve(system, rhs, accuracy, guess), "solve")

    def solve_newton(self, native: _native.System, accuracy: _native.Accuracy, guess: Array) -> Checked:
        system = self.system(native)
        method = "solve" if type(self.inner).solve_newton is Strategy.solve_newton else "solve_newton"
        return self.checked(system, self.inner.solve_newton(NewtonEquation(system), accuracy, guess), method)

    def strengthen(self, native: _native.System) -> bool:
        return bool(self.inner.strengthen(self.system(native)))


class PreconditionerAdapter(Adapter):
    def prepare(self, native: _native.System) -> SetUp:
        self.last = None
        size = self.inner.prepare(self.system(native))
        if not isinstance(size, SetUp | None):
            raise TypeError(f"{self.result_of('prepare')} must be a SetUp or None, not {type(size).__name__}")
        return SetUp() if size is None else SetUp(self.count(size.rank, "rank"), self.count(size.bytes, "bytes"))

    def apply(self, native: _native.System, v: Array) -> Array:
        system = self.system(native)
        return system._vector(self.inner.apply(system, v), self.result_of("apply"))

    def observe(self, native: _native.System, steps: int) -> None:
        self.inner.observe(self.system(native), steps)


@dataclass
class Registered:
    name: str
    is_strategy: bool
    regularised: bool
    keys: list[str]
    make: Callable[[_native.StrategySettings], Adapter]


def is_extension(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Strategy | Preconditioner)


def registered(classes: Iterable[Any]) -> list[Registered]:
    """The classes as the native module takes them."""
    found: dict[tuple[str, bool], Registered] = {}
    strategies, preconditioners = _native.built_in_names()
    for kind in dict.fromkeys(classes):
        if not is_extension(kind):
            raise TypeError(f"{kind!r} is not a subclass of schurlab.Strategy or schurlab.Preconditioner")
        name, is_strategy = name_of(kind), issubclass(kind, Strategy)
        if inspect.isabstract(kind):
            raise TypeError(f"{kind.__name__} lacks the method `{'`, `'.join(sorted(kind.__abstractmethods__))}`")
        if name in (strategies if is_strategy else preconditioners) or (name, is_strategy) in found:
            raise ValueError(f"{kind.__name__} has the name `{name}`, which is taken")
        make = partial(StrategyAdapter if is_strategy else PreconditionerAdapter, kind)
        found[name, is_strategy] = Registered(name, is_strategy, bool(kind.regularised), list(kind.custom), make)
    return list(found.values())
