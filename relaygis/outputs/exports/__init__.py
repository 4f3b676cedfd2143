"""Plans and layers in the formats that other programs read. A file's ending chooses the format."""

from relaygis.outputs.exports.formats import LAYER_ENDINGS, encode_layers, ending_of, write_layers
from relaygis.outputs.exports.plans import PLAN_ENDINGS, encode_plan, export_plan

__all__ = [
    "LAYER_ENDINGS",
    "PLAN_ENDINGS",
    "encode_layers",
    "encode_plan",
    "ending_of",
    "export_plan",
    "write_layers",
]
