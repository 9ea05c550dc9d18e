import numpy as np
import pytest

from railqubo.jit.records import new_record
from railqubo.jit.rng import new_rng
from railqubo.jit.vectors import WIDTH
from railqubo.qubo.kernels.cim import Couplings, Cursor, Machine, Pulses, Ramp, circulate
from railqubo.qubo.matrix import Qubo
from railqubo.qubo.samplers.cim import normal_draws
from railqubo.qubo.samplers.landscape import landscape_of, lowest_eigenvalue
from railqubo.qubo.samplers.rows import Rows
from railqubo.search.budget import Budget
from tests.qubo.problems import cim, dense, ground_energy, independent_set, random_qubo

QUIET = Machine(
    laps=60,
    dt=0.05,
    pump=Ramp(0.5, 1.5),
    noise=Ramp(0.0, 0.0),
    target=Ramp(0.5, 1.0),
    normalization=0.3,
    control_rate=0.4,
    least_gain=0.1,
    most_gain=10.0,
    ceiling=3.0,
    saturation=0.9,
)


def integrated(qubo, machine, start, work=10**9):
    """Run the kernel from amplitudes [variable, run] that are all below zero."""
    x, size = start.astype(np.float32).ravel(), qubo.size
    readings = np.clip(0.5 + x / (2 * (machine.saturation or 1) * machine.target.first**0.5), 0, 1)
    bits, best_bits = np.zeros((2, size), np.int64)
    energies, best = np.zeros(WIDTH, np.float32), np.full(WIDTH, np.inf)
    pulses = Pulses(x, np.ones_like(x), readings, 0 * x, bits, energies, best_bits, best, new_record(Cursor))
    linear, values = qubo.linear.astype(np.float32), qubo.values.astype(np.float32)
    couplings, rng = Couplings(linear, qubo.row_starts, qubo.columns, values), new_rng(0)
    while not circulate(couplings, machine, pulses, normal_draws(), rng, work):
        pass
    return pulses


def by_the_equations(qubo, machine, start):
    def reading(x, a):
        return np.clip((1 + x / (machine.saturation * a**0.5)) / 2, 0, 1) if machine.saturation else x > 0

    x, e, y, matrix = (
        start.copy(),
        np.ones_like(start),
        1.0 * reading(start, machine.target.first),
        dense(qubo),
    )
    for lap in range(1, machine.laps + 1):
        p, a = (np.interp(lap, (0, machine.laps), ramp) for ramp in (machine.pump, machine.target))
        for i in range(qubo.size):
            feedback = machine.normalization * a**0.5 * e[i] * (qubo.linear[i] + matrix[i] @ y)
            dx, de = (p - 1) * x[i] - x[i] ** 3 - feedback, -machine.control_rate * (x[i] ** 2 - a) * e[i]
            x[i], e[i] = x[i] + machine.dt * dx, e[i] + machine.dt * de
            y[i] = reading(x[i], a)
    return x, e


@pytest.mark.parametrize("saturation", [0.9, 0.0])
@pytest.mark.parametrize("control_rate", [0.4, 0.0])
@pytest.mark.parametrize("work", [10**9, 50])
def test_the_kernel_follows_the_oscillator_equations(saturation, control_rate, work):
    qubo = random_qubo(0, size=9, draw=lambda rng, count: rng.integers(-8, 9, count) / 4)
    machine = QUIET._replace(saturation=saturation, control_rate=control_rate)
    start = -np.random.default_rng(0).random((9, WIDTH))
    pulses, (x, e) = integrated(qubo, machine, start, work), by_the_equations(qubo, machine, start)
    assert pulses.amplitudes == pytest.approx(x.ravel(), abs=1e-4)
    assert pulses.gains == pytest.approx(e.ravel(), abs=1e-4)
    assert list(pulses.energies) == [qubo.energy(bits) for bits in (x > 0).T]
    best = pulses.best_bits >> np.arange(WIDTH)[:, None] & 1
    assert list(pulses.best_energies) == [qubo.energy(bits) for bits in best]


@pytest.mark.parametrize("dt", [0.001, 0.01])
def test_noise_spreads_free_pulses_by_the_root_of_time_whatever_the_step(dt):
    machine = QUIET._replace(laps=round(1 / dt), dt=dt, pump=Ramp(1.0, 1.0), noise=Ramp(0.02, 0.02))
    pulses = integrated(Qubo.from_terms(200, [], [], []), machine, np.full((200, WIDTH), -1e-9))
    # The noise fades over the last tenth, which leaves a third of that tenth's variance.
    assert pulses.amplitudes.std() == pytest.approx(0.02 * (0.9 + 0.1 / 3) ** 0.5, rel=0.05)


def test_amplitude_control_evens_out_the_amplitudes():
    qubo = Qubo.from_terms(3, range(3), range(3), [-0.5, 2, -6])
    machine = QUIET._replace(laps=4_000, pump=Ramp(0.5, 0.5), target=Ramp(1.0, 1.0), most_gain=99.0)
    start = np.full((3, WIDTH), -0.1)
    assert np.abs(integrated(qubo, machine, start).amplitudes) == pytest.approx(1, abs=0.01)
    assert np.ptp(np.abs(integrated(qubo, machine._replace(control_rate=0.0), start).amplitudes)) > 0.5


@pytest.mark.parametrize("qubo", [random_qubo(1), independent_set(1)], ids=["spin glass", "penalties"])
@pytest.mark.parametrize(
    "given",
    [
        {"dt": 10.0},
        {"dt": 1e-300},
        {"pump": 100.0, "noise": 100.0},
        {"pump": -100.0, "noise": 0.0},
        {"normalization": 1e15, "dt": 10.0},
        {"normalization": 1e-12, "amplitude_control": False},
    ],
    ids=str,
)
def test_divergent_parameters_still_give_true_samples(qubo, given):
    found = cim(qubo, runs=16, laps=200, **given)
    assert found.parameters.items() >= given.items()
    assert found.parameters["runs"] == 16
    assert found.energies == pytest.approx([qubo.energy(bits) for bits in found.bits])


@pytest.mark.parametrize("make", [random_qubo, independent_set])
def test_the_plain_machine_solves_a_small_problem(make):
    assert cim(make(2), amplitude_control=False, runs=32).energies[0] == pytest.approx(ground_energy(make(2)))


def test_penalties_are_fed_back_as_signs_and_spin_glasses_as_amplitudes():
    problems = (independent_set(1, size=100, degree=20), random_qubo(1, size=100))
    assert [cim(qubo, runs=1, laps=1).parameters["feedback"] for qubo in problems] == ["signs", "amplitudes"]


@pytest.mark.parametrize("size", [2, 5, 300])
def test_the_lowest_eigenvalue_is_estimated_closely(size):
    rows = Rows(qubo := random_qubo(3, size), Budget())
    assert lowest_eigenvalue(rows, landscape_of(rows)) == pytest.approx(
        np.linalg.eigvalsh(dense(qubo))[0], rel=0.1
    )
