"""How a problem is to be solved. Every parameter left out is derived from the problem."""

from typing import Literal

from pydantic import Field

from railqubo.problem.base import Identifier, Items, Model, is_absent
from railqubo.problem.fleets import Rotation
from railqubo.problem.lines import TimetabledTrain

SolverName = Literal["auto", "sa", "cim", "milp"]
MachineForm = Literal["qubo", "ising"]


class SaOptions(Model):
    """Simulated annealing."""

    initial_temperature: float | None = Field(default=None, ge=1e-12, le=1e15)
    """Where cooling starts, in units of the objective."""
    cooling_rate: float | None = Field(default=None, gt=0, lt=1)
    """The factor from one temperature to the next."""
    min_temperature: float | None = Field(default=None, ge=1e-12, le=1e15)
    """Where cooling ends."""
    iterations_per_temperature: int | None = Field(default=None, ge=1, le=10**12)
    """Moves proposed at each temperature, in each run."""
    runs: int | None = Field(default=None, ge=1, le=1_000_000)
    """Independent runs. Absent: as many as help within the time limit."""


class CimOptions(Model):
    """The simulated coherent Ising machine."""

    pump: float | None = Field(default=None, ge=-100, le=100)
    """Pump rate p. A lone oscillator starts to oscillate at 1."""
    noise: float | None = Field(default=None, ge=0, le=100)
    """Strength of the noise added to each amplitude."""
    laps: int | None = Field(default=None, ge=1, le=10**9)
    """Round trips of the pulses in one run: the steps of the integration."""
    dt: float | None = Field(default=None, gt=0, le=10)
    """Time step of one lap."""
    normalization: float | None = Field(default=None, ge=1e-15, le=1e15)
    """The factor ε on the couplings. Default: from the lowest eigenvalue, or the mean cost of a flip."""
    amplitude_control: bool | None = None
    """False gives the plain machine, in which amplitudes are not evened out. Default: true."""
    runs: int | None = Field(default=None, ge=1, le=1_000_000)
    """Independent runs. Absent: as many as help within the time limit."""


class MachineOptions(Model):
    """The limits of an Ising machine. They hold for every QUBO that `cim` or a sampler is given."""

    spins: int | None = Field(default=None, ge=2, le=10**9)
    """The most variables in one QUBO, slack included."""
    bits: int | None = Field(default=None, ge=3, le=64)
    """Every coefficient is a signed integer of this many bits."""
    calls: int | None = Field(default=None, ge=1, le=10**12)
    """The most QUBOs that are sampled, failed calls included."""
    form: MachineForm = "qubo"
    """`ising`: the machine gets fields and couplings of spins, and `bits` holds for those."""


class SolverOptions(Model):
    """Which solver runs, and for how long."""

    name: SolverName = "auto"
    """`auto` combines the others. A named solver never hands over to another."""
    time_limit_s: float = Field(default=10, gt=0)
    """Covers compiling and solving. The solver returns sooner with a proof, or when it has converged."""
    target: float | None = None
    """Stop on reaching this objective."""
    seed: int | None = Field(default=None, ge=0, le=2**63 - 1)
    """The same seed and run counts give the same answer, unless the time limit or `target` cuts in."""
    threads: int | None = Field(default=None, ge=1)
    """Default: the cores available."""
    penalty: float | None = Field(default=None, ge=1e-12, le=1e12)
    """λ, the price of a broken constraint in the QUBO. Default: derived from the problem."""
    formulation: Literal["auto", "qubo"] = "auto"
    """`qubo` makes `sa` or `cim` sample the paper's QUBO directly, whatever its size suggests."""
    sa: SaOptions = SaOptions()
    """Parameters of simulated annealing."""
    cim: CimOptions = CimOptions()
    """Parameters of the simulated coherent Ising machine."""
    machine: MachineOptions | None = Field(default=None, exclude_if=is_absent)
    """Limits on the size, precision and number of the QUBOs sampled. With it, `auto` means `cim`."""
    sampler: Identifier | None = Field(default=None, exclude_if=is_absent)
    """A sampler that the operator has registered, to take the simulated CIM's place. `auto` means `cim`."""

    @property
    def has_machine(self) -> bool:
        return self.name in ("auto", "cim") and bool(self.machine or self.sampler)

    @property
    def effective_name(self) -> SolverName:
        return "cim" if self.has_machine else self.name


class WarmStart(Model):
    """A timetable to begin from. Trains that no longer fit the problem are planned anew."""

    job_id: Identifier | None = None
    """An earlier job, whose best solution is used. Only a service can look it up."""
    trains: Items[TimetabledTrain] | None = None
    """The `trains` of an earlier solution. Give either this or `job_id`."""
    rotations: Items[Rotation] | None = Field(default=None, exclude_if=is_absent)
    """The `rotations` of that solution. Sets keep to them as far as they can."""
    replaces: Items[TimetabledTrain] | None = Field(default=None, exclude_if=is_absent)
    """The timetable against which a solution's `changes` are counted. Default: `trains`."""

    @property
    def last_timetable(self) -> list[TimetabledTrain] | None:
        return self.trains if self.replaces is None else self.replaces
