"""A fast multipole library for clusters.

`evaluate` sums a kernel over particles once, and `Solver` is the plan for doing so many times. `Solid`,
`harmonics`, `Translator` and `bounding_sphere` are building blocks for a tree of your own, and need no MPI.
"""

import importlib
from types import ModuleType

from . import _core, harmonics
from ._errors import AccuracyError, Error, InputError
from ._neighbours import Neighbourhood
from ._results import Report, Result
from ._solids import Solid, Sphere, Translator, bounding_sphere, dot, fmadd
from ._solver import Solver, available_isas, evaluate

__version__: str = _core.version

__all__ = [
    "AccuracyError",
    "Error",
    "InputError",
    "Neighbourhood",
    "Report",
    "Result",
    "Solid",
    "Solver",
    "Sphere",
    "Translator",
    "available_isas",
    "bounding_sphere",
    "dot",
    "evaluate",
    "fmadd",
    "harmonics",
]

# Tracebacks and pickles then name what is public, so the modules behind it are free to move.
for _name in __all__:
    if callable(globals()[_name]):
        globals()[_name].__module__ = __name__


def __getattr__(name: str) -> ModuleType:
    """The modules for other packages import those, so they are loaded at their first use."""
    if name in ("amuse", "rebound"):
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
