"""Model QUBO: any other problem in binary variables."""

from typing import Annotated, Literal

from pydantic import Field

from railqubo.problem.base import Identifier, Items, Model
from railqubo.problem.options import SolverOptions

Index = Annotated[int, Field(ge=0)]
Coefficient = Annotated[float, Field(ge=-1e15, le=1e15)]


class QuboProblem(Model):
    """Minimise `offset + Σ value × x[i] × x[j]` over bits x."""

    model: Literal["qubo"]
    """Names the model."""
    name: Identifier | None = None
    """A label, repeated in the job and the solution."""
    size: int = Field(ge=1)
    """Number of variables."""
    terms: Items[tuple[Index, Index, Coefficient]]
    """`[i, j, value]`, with indices from 0. Repeated and mirrored terms add up."""
    offset: Coefficient = 0
    """A constant added to the objective."""
    solver: SolverOptions = SolverOptions()
    """Which solver runs, and for how long."""
