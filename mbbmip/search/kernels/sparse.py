"""A sparse matrix as kernels read it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbbmip._util.arrays import Singles
from mbbmip.compiled.jit import inlined

Matrix = Any  # This is a sparse array of SciPy.


class Rows(NamedTuple):
    """A matrix, row by row."""

    start: NDArray[np.int32]  # [row] Its first entry. One more number marks the end.
    column: NDArray[np.int32]  # [entry]
    value: Singles  # [entry]


def rows_of(matrix: Matrix) -> Rows:
    """Return a matrix in the types that the kernels are compiled for."""
    rows = matrix.tocsr()
    return Rows(
        np.asarray(rows.indptr, np.int32), np.asarray(rows.indices, np.int32), np.asarray(rows.data, np.float32)
    )


@inlined
def entries(rows: Rows, row: int) -> range:
    """Return the entries of a row."""
    return range(np.int64(rows.start[row]), np.int64(rows.start[row + 1]))
