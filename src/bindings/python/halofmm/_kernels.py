"""The arrays that a kernel takes and gives."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import COMPLEX, REAL, Array, any_array, numbers, room
from ._errors import InputError
from ._results import Result


@dataclass(frozen=True)
class Kernel:
    """The extension fills in the fields, from the library's catalogue."""

    row_shapes: Mapping[str, tuple[int, ...]]
    default_outputs: Sequence[str]
    extras: Sequence[str]
    strength: tuple[int, ...]
    is_complex: bool

    @property
    def types(self) -> tuple[np.dtype[Any], ...]:
        return COMPLEX if self.is_complex else REAL

    def inputs(
        self, strengths: ArrayLike | None, extras: Mapping[str, ArrayLike | None], many: bool
    ) -> dict[str, Array]:
        """By name. With `many`, each has a first axis for the sets, along which an extra may be broadcast."""
        sets = (None,) * many
        arrays = {}
        if strengths is not None:
            arrays["strengths"] = numbers("strengths", strengths, (*sets, None, *self.strength), self.types)
        elif extras.get("dipoles") is None:
            raise InputError("the strengths may be None only if there are dipoles")
        for name, given in extras.items():
            if given is None:
                continue
            if name not in self.extras:
                raise InputError(f"this kernel takes no {name}")
            array = any_array(name, given)
            if many and "strengths" in arrays:
                count = len(arrays["strengths"])
                array = numbers(name, array, (count, None, 3) if array.ndim > 2 else (None, 3))
                arrays[name] = np.broadcast_to(array, (count, *array.shape[-2:]))
            else:
                arrays[name] = numbers(name, array, (*sets, None, 3))
        return arrays

    def outputs(
        self,
        names: str | Iterable[str] | None,
        out: Result | Mapping[str, Array] | None,
        rows: tuple[int, ...],
    ) -> dict[str, Array]:
        """The arrays of `out`, and new ones for the other `names`."""
        if not isinstance(out, Result | Mapping | None):
            raise InputError(f"out must be a Result or map names to arrays, not be {type(out).__name__}")
        arrays = out._arrays() if isinstance(out, Result) else dict(out or {})
        if names is None:
            names = arrays or self.default_outputs
        for name in [*([names] if isinstance(names, str) else names), *arrays]:
            if name not in self.row_shapes:
                raise InputError(f"this kernel has no output {name!r}, only {', '.join(self.row_shapes)}")
            if name not in arrays:
                arrays[name] = np.zeros(rows + self.row_shapes[name], self.types[0])
        return arrays

    def writable(self, outputs: Mapping[str, Array], rows: tuple[int, ...]) -> dict[str, Array]:
        return {
            name: room(f"out[{name!r}]", array, rows + self.row_shapes[name], self.types)
            for name, array in outputs.items()
        }
