"""The distributed solver."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Concatenate, Literal, ParamSpec, TypedDict, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _core, _records
from ._collective import Team
from ._errors import AccuracyError, InputError
from ._kernels import Kernel
from ._neighbours import Neighbourhood
from ._results import Report, Result

if TYPE_CHECKING:
    from mpi4py.MPI import Comm
    from typing_extensions import Self, Unpack

_Parameters = ParamSpec("_Parameters")
_Returned = TypeVar("_Returned")


class _Settings(TypedDict, total=False):
    G: float
    softening: float
    softening_kernel: Literal["spline", "plummer"]
    conserve_momentum: bool
    core: Literal["singular", "gaussian", "winckelmans", "rosenhead"]
    sigma: float
    wavenumber: float
    periodic: float | Sequence[float] | NDArray[Any]
    method: Literal["auto", "solid", "ki-fft", "ki-svd", "chebyshev", "direct"]
    precision: Literal["double", "single"]
    order: int
    leaf_size: int
    threads: int
    isa: str
    check: int
    progress: Callable[[str, float], object] | None
    cache: str | os.PathLike[str] | None


def _collective(
    method: Callable[Concatenate[Solver, _Parameters], _Returned],
) -> Callable[Concatenate[Solver, _Parameters], _Returned]:
    """Covers the binding of the arguments too, so that even a misspelt keyword is raised on every rank."""

    @functools.wraps(method)
    def on_all_ranks(self: Solver, /, *args: _Parameters.args, **kwargs: _Parameters.kwargs) -> _Returned:
        with self._team.collective():
            return method(self, *args, **kwargs)

    return on_all_ranks


def _points(name: str, positions: ArrayLike, widths: ArrayLike | None) -> tuple[_core.Arguments, int]:
    points = _arguments.numbers(name, positions, (None, 3))
    own_widths = None if widths is None else _arguments.numbers("widths", widths, (len(points),))
    return _core.Arguments.of_points(points, own_widths), len(points)


class Solver:
    """A plan: make it once, give it positions, evaluate many times.

    `kernel` is laplace, gravity, vortex, yukawa, helmholtz, stokes, gaussian or inverse-square, and `tol` the
    relative error allowed. `comm` is an mpi4py communicator, or None for this process alone.

    The keywords are the kernel's parameters (G, softening, softening_kernel and conserve_momentum of gravity;
    core and sigma of vortex; wavenumber of yukawa and helmholtz; sigma of gaussian) and the options:
    periodic, method, precision, order, leaf_size, threads, isa, check, progress and cache.

    Every call but `last_report` and `thread_cpus` is collective. It succeeds on every rank or raises the same
    error on every rank, and the solver stays usable. No array is kept after the call that took it.
    """

    def __init__(
        self,
        kernel: str = "laplace",
        tol: float = 1e-6,
        comm: Comm | None = None,
        **settings: Unpack[_Settings],
    ) -> None:
        self._team = Team(comm)
        self._sources = 0
        self._targets: int | None = None
        try:
            self._start(kernel, tol, settings)
        except BaseException:
            self.close()
            raise

    @_collective
    def _start(self, kernel: str, tol: float, settings: _Settings) -> None:
        progress = settings.pop("progress", None)
        if not (progress is None or callable(progress)):
            raise InputError(f"progress must be callable, not {progress!r}")
        read = _core.Settings({"kernel": kernel, "tol": tol, **settings})
        self._kernel = Kernel(**read.kernel())
        self._team.start(read, progress)

    def close(self) -> None:
        """Frees the threads, the memory and the communicator. Closing again does nothing."""
        self._team.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @_collective
    def set_sources(self, positions: ArrayLike, widths: ArrayLike | None = None) -> None:
        """Takes this rank's particles, (n, 3); again after each move. `widths` gives each its own ε or σ."""
        given, count = _points("positions", positions, widths)
        self._team.agreed().set_sources(given)
        self._sources = count

    @_collective
    def set_targets(self, positions: ArrayLike, widths: ArrayLike | None = None) -> None:
        """Evaluates at these points from now on, in place of the sources. `widths` gives each its own ε."""
        given, count = _points("targets", positions, widths)
        self._team.agreed().set_targets(given)
        self._targets = count

    @_collective
    def clear_targets(self) -> None:
        """Evaluates at the sources again."""
        self._team.agreed().clear_targets()
        self._targets = None

    @_collective
    def set_active(self, indices: ArrayLike) -> None:
        """Evaluates only at these of this rank's targets, given as indices or a mask, until the targets move.

        Results keep a row for every target. The other rows are zero in new arrays, and left alone in `out`.
        """
        packed = _arguments.indices(indices, self._target_count())
        self._team.agreed().set_active(packed)

    @_collective
    def clear_active(self) -> None:
        """Evaluates at all targets again."""
        self._team.agreed().clear_active()

    @_collective
    def evaluate(
        self,
        strengths: ArrayLike | None,
        *,
        outputs: str | Iterable[str] | None = None,
        out: Result | Mapping[str, NDArray[Any]] | None = None,
        dipoles: ArrayLike | None = None,
        velocities: ArrayLike | None = None,
        target_velocities: ArrayLike | None = None,
        target_strengths: ArrayLike | None = None,
    ) -> Result:
        """Takes one strength a source, and returns the `outputs` at this rank's targets, in their order.

        `out` gives arrays to write into: an earlier result, or a mapping from the names of outputs. The
        default outputs are those of `out`, or else the kernel's usual ones.
        """
        extras = _extras(dipoles, velocities, target_velocities, target_strengths)
        return self._evaluate(strengths, extras, outputs, out, many=False)

    @_collective
    def evaluate_many(
        self,
        strengths: ArrayLike | None,
        *,
        outputs: str | Iterable[str] | None = None,
        out: Result | Mapping[str, NDArray[Any]] | None = None,
        dipoles: ArrayLike | None = None,
        velocities: ArrayLike | None = None,
        target_velocities: ArrayLike | None = None,
        target_strengths: ArrayLike | None = None,
    ) -> Result:
        """`evaluate` for several sets of strengths: every array has a further, first axis for the sets.

        An extra input without that axis serves all sets.
        """
        extras = _extras(dipoles, velocities, target_velocities, target_strengths)
        return self._evaluate(strengths, extras, outputs, out, many=True)

    def _evaluate(
        self,
        strengths: ArrayLike | None,
        extras: Mapping[str, ArrayLike | None],
        outputs: str | Iterable[str] | None,
        out: Result | Mapping[str, NDArray[Any]] | None,
        many: bool,
    ) -> Result:
        inputs = self._kernel.inputs(strengths, extras, many)
        count = len(next(iter(inputs.values())))
        rows = (count, self._target_count()) if many else (self._target_count(),)
        results = self._kernel.outputs(outputs, out, rows)
        arrays = inputs | self._kernel.writable(results, rows)
        sets = (
            [{name: array[k] for name, array in arrays.items()} for k in range(count)] if many else [arrays]
        )
        given = _core.Arguments.of_sets(sets)
        plan = self._team.agreed()
        try:
            plan.evaluate(given)
        except AccuracyError as missed:
            missed.result = Result(results, Report(**plan.last_report()))
            raise
        return Result(results, Report(**plan.last_report()))

    @_collective
    def precompute(self, extent: float = 1, levels: int = 8) -> None:
        """Makes now the operators that the first evaluation would make, and stores them in `cache`.

        If the kernel has a length of its own, they are those for particles that span `extent`, in a tree of
        `levels` levels below its root.
        """
        checked = float(extent), _arguments.integer("levels", levels, 0)
        self._team.agreed().precompute(*checked)

    @_collective
    def owners(self) -> NDArray[np.intc]:
        """For each of this rank's sources, the rank that computes its field."""
        return np.frombuffer(self._team.agreed().owners(), np.intc)

    @_collective
    def move_to_owners(self, records: ArrayLike) -> NDArray[Any]:
        """Moves a row for each source to that source's owner, and returns the rows that this rank now has.

        Any dtype will do that holds no objects. Arrays moved before the next `set_sources` stay aligned.
        """
        return _records.moved(self._team, records, self._sources, _core.Plan.move_to_owners)

    @_collective
    def neighbours(self, radius: ArrayLike) -> Neighbourhood:
        """Lists, for both, each pair of sources that is closer than the larger of their two radii.

        `radius` is one number, or one for each of this rank's sources. Lists that would not fit in memory are
        refused.
        """
        radii = _arguments.any_array("radius", radius)
        if radii.ndim == 0:
            radii = np.broadcast_to(radii, self._sources)
        radii = _arguments.numbers("radius", radii, (self._sources,))
        return Neighbourhood(self._team, _core.Arguments.of_points(None, radii))

    def last_report(self) -> Report:
        """Describes the last evaluation that wrote results, or the last `precompute`."""
        with self._team.local() as plan:
            return Report(**plan.last_report())

    def thread_cpus(self) -> list[list[int]]:
        """For each thread of this rank, the operating system's numbers of the CPUs it may run on."""
        with self._team.local() as plan:
            return plan.thread_cpus()

    def _target_count(self) -> int:
        return self._sources if self._targets is None else self._targets

    @_collective
    def _set_targets_if_any(self, positions: ArrayLike | None, widths: ArrayLike | None) -> None:
        """A rank that took the other branch of `if targets` would leave the others waiting."""
        if positions is None and widths is not None:
            raise InputError("target_widths need targets")
        given, count = _points("targets", [] if positions is None else positions, widths)
        plan = self._team.agreed()
        if not plan.same_on_all_ranks(positions is None):
            raise InputError("targets are given on some ranks only; a rank without any passes []")
        if positions is not None:
            plan.set_targets(given)
            self._targets = count


def _extras(*arrays: ArrayLike | None) -> dict[str, ArrayLike | None]:
    return dict(zip(("dipoles", "velocities", "target_velocities", "target_strengths"), arrays, strict=True))


def evaluate(
    positions: ArrayLike,
    strengths: ArrayLike | None,
    kernel: str = "laplace",
    tol: float = 1e-6,
    comm: Comm | None = None,
    *,
    widths: ArrayLike | None = None,
    targets: ArrayLike | None = None,
    target_widths: ArrayLike | None = None,
    outputs: str | Iterable[str] | None = None,
    out: Result | Mapping[str, NDArray[Any]] | None = None,
    dipoles: ArrayLike | None = None,
    velocities: ArrayLike | None = None,
    target_velocities: ArrayLike | None = None,
    target_strengths: ArrayLike | None = None,
    **settings: Unpack[_Settings],
) -> Result:
    """Sums the kernel over the particles, at `targets` or else at the particles themselves.

    Returns one array for each output, such as `.potential` and `.gradient`. It is collective over `comm`. The
    arguments are those of `Solver` and its calls, which do better if there is more than one evaluation.
    """
    with Solver(kernel, tol, comm, **settings) as solver:
        solver.set_sources(positions, widths)
        solver._set_targets_if_any(targets, target_widths)
        extras = _extras(dipoles, velocities, target_velocities, target_strengths)
        return solver.evaluate(strengths, outputs=outputs, out=out, **extras)


def available_isas() -> list[str]:
    """The instruction sets that this build has and this CPU runs, slowest first."""
    return _core.available_isas()
