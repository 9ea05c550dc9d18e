"""Writes what never moves into the cells: fixed runs and maintenance windows. These keep to no grid."""

from railqubo.jit.arrays import Ints, Singles
from railqubo.jit.compiler import helper, lean_kernel, outlined
from railqubo.jit.views import viewed
from railqubo.st.kernels.cells import Shadow, cast_shadow, closing_shadow, following_shadow
from railqubo.st.space_time import CLEAR, CLOSED, HIGH, IS_SINGLE, LOW, SpaceTime

_DAY_S = 86_400


@helper
def _rounded(times: tuple[int, int], step: int, sign: int) -> tuple[int, int]:
    """Down to the grid with sign 1, and up with -1."""
    return sign * (sign * times[0] // step), sign * (sign * times[1] // step)


@outlined
def _close(network: SpaceTime, cells: Singles, way: int, seconds: Shadow, amount: float) -> None:
    step = network.step_s
    shadow = Shadow(
        _rounded(seconds.leave_by, step, 1),
        _rounded(seconds.leave_from, step, -1),
        _rounded(seconds.arrive_by, step, 1),
        _rounded(seconds.arrive_from, step, -1),
    )
    cast_shadow(network, cells, network.sections[way], shadow, amount)


@lean_kernel
def close_sections(
    network: SpaceTime, cells: Singles, sections_s: Ints, runs: Ints, windows: Ints, fixed_run: float
) -> None:
    """`sections_s` is the table of sections with its headways in seconds. A fixed run adds `fixed_run`."""
    network, cells, sections_s, runs, windows = viewed((network, cells, sections_s, runs, windows))
    for run in runs:
        way, leaves, arrives = run[1], run[2], run[3]
        _close(
            network, cells, way, following_shadow(sections_s[way], leaves, arrives, run[4], run[5]), fixed_run
        )
        if sections_s[way, IS_SINGLE]:
            opposing = closing_shadow(leaves - sections_s[way, CLEAR], arrives + sections_s[way ^ 1, CLEAR])
            _close(network, cells, way ^ 1, opposing, fixed_run)
    for window in windows:
        way, start, length = window[0], window[1] % _DAY_S, min(window[2], _DAY_S)
        first, last = (
            network.step_s * network.sections[way, LOW],
            network.step_s * network.sections[way, HIGH],
        )
        for day in range(0, 1) if network.period else range(first // _DAY_S - 2, last // _DAY_S + 1):
            closes = start + day * _DAY_S
            _close(network, cells, way, closing_shadow(closes, closes + length), CLOSED)
