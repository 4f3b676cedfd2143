"""plan.gpkg: a whole plan in one GeoPackage. docs/outputs.md describes the format."""

from relaygis.outputs.planfile.package import is_plan
from relaygis.outputs.planfile.reading import EDITED, SavedPlan, read_plan
from relaygis.outputs.planfile.writing import plan_bytes, write_plan

__all__ = ["EDITED", "SavedPlan", "is_plan", "plan_bytes", "read_plan", "write_plan"]
