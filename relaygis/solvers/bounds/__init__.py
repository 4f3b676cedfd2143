"""Lower bounds for the streets and plane models. docs/bounds.md has the proofs."""

from relaygis.solvers.bounds.cost import least_cost
from relaygis.solvers.bounds.proof import Proof
from relaygis.solvers.bounds.reach import least_range

__all__ = ["Proof", "least_cost", "least_range"]
