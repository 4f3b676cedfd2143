"""Plans for tests of what is shown, and the outside programs that read it back."""

import dataclasses
import os
import shutil

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from relaygis.model import Bound, Monitor, Scope, Streets
from relaygis.options import Settings
from tests import layouts
from tests.outputs.small_plans import plan_of

MARKUP = '</script><img src=x onerror="alert(1)"> $x^2$ &amp;'


class Listener(Monitor):
    def __init__(self):
        super().__init__()
        self.warnings = []

    def warn(self, text):
        self.warnings.append(text)


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
    return found


def pixels_of(png, colour):
    """The x and y of each pixel of this colour."""
    return np.argwhere(np.abs(imread(png)[..., :3] - to_rgb(colour)).max(axis=2) < 0.01)[:, ::-1]


def named(problem, names):
    return dataclasses.replace(problem, streets=Streets(problem.streets.lines, np.array(names, object)))


def ladder(names):
    """A main street, and a side street for each name, with a relay at each junction and a sensor by it."""
    xs = [80 * (i + 1) for i in range(len(names))]
    streets = [[(0, 0), (xs[-1], 0)], *([(x, -120), (x, 120)] for x in xs)]
    problem = named(layouts.problem(streets, [(x, 15) for x in xs]), ["Main Street", *names])
    return plan_of(problem, [(x, 0) for x in xs])


def town(side=6, block_m=60):
    """A grid with a relay at each junction, and a sensor beside each."""
    marks = [block_m * i for i in range(side)]
    streets = [[(0, y), (marks[-1], y)] for y in marks] + [[(x, 0), (x, marks[-1])] for x in marks]
    relays = [(x, y) for y in marks for x in marks]
    problem = layouts.problem(streets, [(x + 4, y + 3) for x, y in relays], bases=[(0, block_m / 2)])
    return plan_of(problem, relays)


def nothing_served():
    problem = layouts.problem(sensors=[(300, 300)])
    return plan_of(problem, [], status=["too_far"], bound=Bound(scope=Scope.ANY_PLACEMENT))


def in_the_open():
    problem = layouts.problem(None, [(50, 10)])
    return plan_of(problem, [(50, 0)], settings=Settings(relay_range=100, sensor_range=20, model="plane"))


def broken():
    """Layout F after an edit took out its junction relay."""
    return plan_of(layouts.problem(), [(60, 0), (100, 100), (100, 130)])
