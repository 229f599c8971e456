"""Neighbour lists."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core, _records
from ._collective import Team


class Neighbourhood:
    """The neighbours of this rank's n sources, from `Solver.neighbours`.

    Those of source i are `indices[offsets[i]:offsets[i + 1]]`, in no set order. An index from n on is a
    ghost: a source of another rank, or a periodic image. `positions` has the n sources as they were given,
    then the ghosts. An image has its own position, so a difference never needs wrapping.
    """

    def __init__(self, team: Team, radii: _core.Arguments) -> None:
        self._team = team
        self._ghosts, offsets, indices, positions = team.agreed().neighbours(radii)
        self.offsets: NDArray[np.int64] = np.frombuffer(offsets, np.int64)
        self.indices: NDArray[np.int64] = np.frombuffer(indices, np.int64)
        self.positions: NDArray[np.float64] = np.frombuffer(positions, np.float64).reshape(-1, 3)
        self._sources = len(self.offsets) - 1

    def gather(self, array: ArrayLike) -> NDArray[Any]:
        """Takes a row for each source, and returns those rows, then the ghosts'.

        It is collective, and needs the solver to be open. Any dtype will do that holds no objects.
        """
        with self._team.collective():
            return _records.moved(
                self._team, array, self._sources, lambda plan, *given: plan.gather(self._ghosts, *given)
            )
