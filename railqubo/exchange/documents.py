"""The JSON forms of an exported QUBO. The API imports this module, so it must not import Numba."""

from typing import Literal

from railqubo.report import Output

QuboFormat = Literal["json", "qubo", "ising"]


class QuboOrigin(Output):
    """The problem that a QUBO was compiled from."""

    model: Literal["kp", "st", "qubo"]
    """The problem's model."""
    name: str | None = None
    """The problem's name."""
    penalties: dict[str, float]
    """The price of a broken constraint, given or derived."""
    objective_sign: Literal[-1, 1]
    """The objective of a sample that breaks no constraint is its energy times this."""


class BinaryQuadraticModel(Output):
    """A QUBO as `dimod.BinaryQuadraticModel.from_serializable` reads it. Lower energy is better."""

    type: Literal["BinaryQuadraticModel"] = "BinaryQuadraticModel"
    """Names the form."""
    version: dict[str, str] = {"bqm_schema": "3.0.0"}
    """The version of dimod's schema."""
    use_bytes: bool = False
    """False: arrays are lists of numbers."""
    index_type: str = "int32"
    """The NumPy type of the indices."""
    bias_type: str = "float64"
    """The NumPy type of the coefficients."""
    variable_type: Literal["BINARY"] = "BINARY"
    """Each variable is 0 or 1."""
    num_variables: int
    """Variables, slack included."""
    num_interactions: int
    """Pairs of variables with a non-zero coefficient."""
    offset: float
    """A constant added to the energy."""
    info: QuboOrigin
    """Where the QUBO comes from."""
    variable_labels: list[str]
    """The name of each variable. A list of bits follows this order."""
    linear_biases: list[float]
    """The coefficient of each variable."""
    quadratic_head: list[int]
    """The first variable of each pair, counted from 0."""
    quadratic_tail: list[int]
    """The second variable of each pair."""
    quadratic_biases: list[float]
    """The coefficient of each pair."""


class IsingRounding(Output):
    """What fitting the QUBO into 8 bits did to it."""

    exact: bool
    """Whether every coefficient was kept as it is."""
    coefficients: int
    """The QUBO's non-zero coefficients."""
    erased: int
    """How many of them became zero."""
    erased_linear: int
    """How many of the erased belong to one variable, not to a pair. These carry the objective."""
    largest_error: float
    """The most by which a coefficient of the QUBO changed."""


class IsingMatrix(Output):
    """For a coherent Ising machine: minimise `bias − scale × sᵀMs` over spins s of −1 or +1."""

    type: Literal["IsingMatrix"] = "IsingMatrix"
    """Names the form."""
    spins: int
    """One for each variable, and a last one for the linear terms: x[i] = (1 + s[i] × s[last]) / 2."""
    scale: float
    """The energy of one unit of the matrix."""
    bias: float
    """A constant added to the energy."""
    rounding: IsingRounding
    """What rounding changed."""
    info: QuboOrigin
    """Where the QUBO comes from."""
    variable_labels: list[str]
    """The variable of each spin but the last."""
    matrix: list[list[int]]
    """M: symmetric, from −127 to 127, with a zero diagonal."""
