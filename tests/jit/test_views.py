from typing import NamedTuple

import numpy as np

from railqubo.jit.compiler import helper, lean_kernel
from railqubo.jit.views import viewed


class Tables(NamedTuple):
    cube: np.ndarray
    flags: np.ndarray
    scale: int


@helper
def middle(tables):
    return tables.cube[1:3]


@lean_kernel
def read_and_write(tables, out):
    tables, out = viewed((tables, out))
    for number, plane in enumerate(middle(tables)):
        for row in plane[1:]:
            out[number, 0] += row[2] * tables.scale
        out[number, 1] = len(plane[:9]) + tables.cube[number, 2, 3]
        tables.flags[number] = not tables.flags[number]


def test_a_view_reads_and_writes_the_cells_that_numpy_does():
    cube = np.arange(60, dtype=np.int32).reshape(4, 3, 5)
    tables, out = Tables(cube, np.array([True, False, True]), 7), np.zeros((2, 2))
    read_and_write(tables, out)
    assert out[:, 0].tolist() == (7 * cube[1:3, 1:, 2].sum(axis=1)).tolist()
    assert out[:, 1].tolist() == (3 + cube[:2, 2, 3]).tolist()
    assert tables.flags.tolist() == [False, True, True]
