"""The user's Python files in the command line: their classes, and the files that a run's identity covers."""

import ast
import importlib.util
import inspect
import site
import sys
import sysconfig
import traceback
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

from . import _native

PACKAGE = Path(__file__).resolve().parent
# With -P, no file of the current folder is imported by accident.
ARGUMENTS = ["-P", "-m", "schurlab"]

is_loading = False


@dataclass
class Code:
    classes: list[Any]
    sources: list[Path]
    interpreter: str
    arguments: list[str]


def print_traceback(exception: BaseException) -> None:
    """Without our own frames above the user's."""
    frames = exception.__traceback__
    while frames and frames.tb_frame.f_code.co_filename.startswith((str(PACKAGE), "<frozen")):
        frames = frames.tb_next
    traceback.print_exception(type(exception), exception, frames)


def _run(file: Path) -> ModuleType:
    # Like a script, it may import its neighbours. They come last, so that none hides an installed package.
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))
    name = file.stem
    if getattr(sys.modules.get(name), "__file__", None) == str(file):
        return sys.modules[name]
    found = None if "." in name or name in sys.modules else importlib.util.find_spec(name)
    if found is None or found.origin != str(file):
        name = f"schurlab_file_{len(sys.modules)}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(file)
    # From the source, because cached bytecode misses an edit that keeps the size and the second.
    exec(SourceFileLoader(name, str(file)).source_to_code(file.read_bytes(), file), vars(module))
    return module


def _named_imports(file: Path, folders: Iterable[Path]) -> Iterator[Path]:
    """The files that its import statements may mean, also those in functions that have not run yet."""
    try:
        nodes = ast.walk(ast.parse(file.read_bytes()))
    except (SyntaxError, ValueError):
        return
    for node in nodes:
        if isinstance(node, ast.Import):
            names, roots = [alias.name for alias in node.names], folders
        elif isinstance(node, ast.ImportFrom):
            names = [f"{node.module or ''}.{alias.name}" for alias in node.names]
            roots = file.parents[node.level - 1 : node.level] if node.level else folders
        else:
            continue
        for root in roots:
            for parts in (name.strip(".").split(".") for name in names):
                for path in (root.joinpath(*parts[: k + 1]) for k in range(len(parts))):
                    yield from filter(Path.is_file, [path.with_suffix(".py"), path / "__init__.py"])


def _own_sources(files: list[Path], modules: Iterable[ModuleType]) -> list[Path]:
    """These files, and all that they import from outside the standard library and the installed packages."""
    names = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages(), str(PACKAGE)]
    installed = [Path(name).resolve() for name in names]

    def own(paths: Iterable[Any]) -> list[Path]:
        resolved = (Path(path).resolve() for path in paths if isinstance(path, str | Path))
        return [path for path in resolved if path.exists() and not any(map(path.is_relative_to, installed))]

    folders, found = own(sys.path), set()
    waiting = files + own(getattr(module, "__file__", None) for module in modules)
    while waiting:
        if (file := waiting.pop()) not in found:
            found.add(file)
            waiting += own(_named_imports(file, folders)) if file.suffix == ".py" else []
    return sorted(found, key=lambda file: (file.name, file))


def _classes(file: Path, module: ModuleType) -> list[Any]:
    from ._adapters import is_extension

    found = [kind for kind in vars(module).values() if is_extension(kind) and not inspect.isabstract(kind)]
    if not found:
        raise ValueError(f"{file} has no schurlab.Strategy with `solve`, and no schurlab.Preconditioner with `apply`")
    return found


def load(files: list[Path]) -> Code:
    global is_loading
    sources = [Path(_native.__file__), *sorted(PACKAGE.glob("*.py"))]
    if not files:
        return Code([], sources, sys.executable, ARGUMENTS)
    from ._adapters import registered

    known, classes = set(sys.modules), []
    is_loading = sys.dont_write_bytecode = True
    for file in files:
        try:
            module = _run(file)
        except BaseException as exception:
            print_traceback(exception)
            raise ValueError(f"{file} raised {type(exception).__name__}: {exception}") from None
        classes += _classes(file, module)
    sources += _own_sources(files, [module for name, module in list(sys.modules.items()) if name not in known])
    return Code(registered(classes), sources, sys.executable, ARGUMENTS)
