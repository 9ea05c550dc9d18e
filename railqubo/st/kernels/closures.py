"""What never moves: fixed runs and maintenance windows. Their shadows are rounded to the grid."""

from railqubo.jit.arrays import Ints, Singles
from railqubo.jit.compiler import helper, lean_kernel
from railqubo.jit.views import viewed
from railqubo.st.kernels.cells import Shadow, cast_shadow, closing_shadow, following_shadow, shadow_of
from railqubo.st.space_time import SpaceTime


@helper
def _write(row: Ints, way: int, seconds: Shadow, step: int) -> None:
    row[0] = way
    for stops in range(2):
        row[1 + stops], row[3 + stops] = (
            seconds.leave_by[stops] // step,
            -(-seconds.leave_from[stops] // step),
        )
        row[5 + stops], row[7 + stops] = (
            seconds.arrive_by[stops] // step,
            -(-seconds.arrive_from[stops] // step),
        )


@lean_kernel
def write_shadows(sections_s: Ints, runs: Ints, closures: Ints, step: int, out: Ints) -> None:
    """A row of the directed section and the shadow, for each run and then each closure.

    `sections_s` has its headways in seconds. A closure is a row of (directed section, closes, opens).
    """
    sections_s, runs, closures, out = viewed((sections_s, runs, closures, out))
    for number, run in enumerate(runs):
        _write(
            out[number], run[1], following_shadow(sections_s[run[1]], run[2], run[3], run[4], run[5]), step
        )
    for number, closure in enumerate(closures):
        _write(out[len(runs) + number], closure[0], closing_shadow(closure[1], closure[2]), step)


@lean_kernel
def cast_shadows(network: SpaceTime, cells: Singles, shadows: Ints, amount: float) -> None:
    network, cells, shadows = viewed((network, cells, shadows))
    for row in shadows:
        cast_shadow(network, cells, network.sections[row[0]], shadow_of(row[1:]), amount)
