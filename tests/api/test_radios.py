"""Radios in place of ranges."""

import pytest

from relaygis.api.radios import equip
from relaygis.errors import InputError
from relaygis.options import Settings
from relaygis.options.radios import Radios
from tests import layouts


def equipped(for_curve=False, **options):
    return equip(layouts.problem(), Settings.pick(options), Radios.pick(options), for_curve=for_curve)


@pytest.mark.parametrize(
    ("options", "ranges"),
    [
        ({"relay_radio": "paper-relay", "sensor_radio": "sub-ghz"}, (260.07, 189.43, None)),
        ({"relay_radio": "sub-ghz", "sensor_radio": "paper-sensor"}, (189.43, 189.43, None)),
        ({"relay_range": 300, "sensor_radio": "sub-ghz", "max_relays": 0}, (300, None, 189.43)),
        ({"relay_range": 100, "sensor_radio": "sub-ghz", "for_curve": True}, (100, None, 100)),
        ({"relay_range": 100, "sensor_radio": "sub-ghz", "max_sensor_range": 40}, (100, 40, 40)),
        ({"relay_radio": "sub-ghz", "relay_range": 100, "sensor_range": 30}, (100, 30, None)),
        ({"relay_range": 100, "sensor_range": 30}, (100, 30, None)),
    ],
)
def test_radios_fill_the_ranges_that_were_not_given(options, ranges):
    _, settings = equipped(**options)
    assert (settings.relay_range, settings.sensor_range, settings.max_sensor_range) == ranges


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"relay_radio": "sub-ghz", "relay_range": 190}, r"--relay-range \(190 m\) is beyond the 189.43 m"),
        ({"relay_radio": "sub-ghz", "sensor_range": 190}, "--sensor-range .* beyond"),
        ({"sensor_radio": "sub-ghz", "relay_range": 300, "sensor_range": 190}, "--sensor-range .* beyond"),
        ({"sensor_radio": "sub-ghz", "relay_range": 300, "max_sensor_range": 190}, "--max-sensor-range"),
        ({"sensor_radio": "sub-ghz"}, "relay range is missing"),
        ({"relay_range": 100, "report_interval": 5}, "--report-interval is for battery life"),
        ({"sensor_radio": "paper-relay", "battery_capacity": 5}, "--battery-capacity is for battery life"),
        ({"sensor_radio": "sub-ghz", "report_interval": 0.02}, "needs 0.026 s for a report"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        equipped(**options)


@pytest.mark.parametrize(("sensitivity_dbm", "range_m"), [(-190, 20_000), (-10, None)])
def test_a_radio_beyond_the_limits_of_a_range(tmp_path, sensitivity_dbm, range_m):
    path = tmp_path / "radio.toml"
    path.write_text(f"frequency_mhz = 868\nmax_power_dbm = 0\nsensitivity_dbm = {sensitivity_dbm}")
    if range_m is None:
        with pytest.raises(InputError, match="does not reach even 1 m"):
            equipped(relay_radio=path)
    else:
        problem, settings = equipped(relay_radio=path)
        assert settings.relay_range == range_m
        assert problem.files == (str(path),)


def test_the_battery_options_are_kept_with_the_radio():
    problem, _ = equipped(relay_range=100, sensor_radio="sub-ghz", report_interval=900, battery_capacity=500)
    assert (problem.sensor_radio.report_interval_s, problem.sensor_radio.battery_mah) == (900, 500)
