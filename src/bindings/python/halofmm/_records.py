"""Rows of any dtype that travel between ranks."""

import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _core
from ._collective import Team
from ._errors import InputError


def moved(
    team: Team, records: ArrayLike, rows: int, move: Callable[[_core.Plan, NDArray[Any], int], bytearray]
) -> NDArray[Any]:
    """Within a collective call. `move` gets the records' bytes and size, and returns those that came."""
    array = _arguments.any_array("records", records)
    _arguments.check_shape("records", array, (rows, *array.shape[1:]))
    if array.dtype.hasobject:
        raise InputError("records travel as bytes, so they cannot hold Python objects")
    row = array.shape[1:]
    row_bytes = array.itemsize * int(np.prod(row))
    packed = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
    layout = zlib.crc32(repr((str(array.dtype), row)).encode())
    plan = team.agreed()
    if not plan.same_on_all_ranks(layout):
        raise InputError("the records' dtype, or the shape of a row, differs between ranks")
    arrived = move(plan, packed, row_bytes)
    return np.ndarray((len(arrived) // row_bytes, *row), array.dtype, arrived)
