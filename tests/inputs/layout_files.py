"""Layout F as layers and files, and a check that a problem still is that layout."""

import numpy as np
import pyproj
import pytest
import shapely

from relaygis import inputs
from relaygis.errors import InputError
from relaygis.options import Sources
from tests.layouts import CRS, F_SENSORS, F_STREETS, ORIGIN, line_layer, point_layer


def streets():
    return line_layer(F_STREETS, name=["Main St", "Side St"])


def sensors():
    return point_layer(F_SENSORS, id=["007", "b"])


def base():
    return point_layer([(0, 0)])


def lonlat(xy=F_SENSORS):
    return shapely.get_coordinates(point_layer(xy).to_crs(4326).geometry).round(9).tolist()


def unlabelled(layer):
    return layer.set_crs(None, allow_override=True)


def saved(layer, path, /, **options):
    layer.to_file(path, **options)
    return path


def written(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return path


def load(model="streets", **changes):
    layers = {"streets": streets(), "sensors": sensors(), "base": base()}
    return inputs.load(Sources(**layers | changes), model=model)


def refusal(**changes):
    with pytest.raises(InputError) as caught:
        load(**changes)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def local(problem, xy):
    """Positions of a problem, back in the layout's own metres."""
    back = pyproj.Transformer.from_crs(problem.crs, CRS, always_xy=True)
    return np.column_stack(back.transform(*xy.T.tolist())) - ORIGIN


def assert_is_f(problem):
    np.testing.assert_allclose(local(problem, problem.sensors.xy), F_SENSORS, atol=0.02)
    np.testing.assert_allclose(local(problem, problem.bases.xy), [(0, 0)], atol=0.02)
    np.testing.assert_allclose(sorted(shapely.length(problem.streets.lines)), [150, 200], rtol=1e-3)
    assert (
        shapely.distance(shapely.points(problem.sensors.xy), shapely.union_all(problem.streets.lines)).max()
        < 0.02
    )


def said(problem):
    return " ".join(problem.notes)
