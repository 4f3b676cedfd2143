"""From files as cities keep them to a `Problem` in ground metres."""

from relaygis.inputs.config import read_config
from relaygis.inputs.loading import load
from relaygis.inputs.reading import read_layer

__all__ = ["load", "read_config", "read_layer"]
