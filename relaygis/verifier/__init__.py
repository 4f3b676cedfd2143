"""Judge a placement from its positions alone, with none of the solvers' geometry code."""

from relaygis.verifier.network import survey
from relaygis.verifier.rules import check
from relaygis.verifier.verdict import Fault, FaultKind, Verdict

__all__ = ["Fault", "FaultKind", "Verdict", "check", "survey"]
