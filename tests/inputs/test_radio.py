"""Radio profiles as people write them."""

import pytest

from relaygis.errors import InputError
from relaygis.inputs.radio import SHIPPED, read_radio

BARE = "frequency_mhz = 868\nsensitivity_dbm = -100\n"
LEAST = BARE + "max_power_dbm = 14\n"
BATTERY = "sleep_current_ua = 2\nbit_rate_kbps = 50\nbattery_mah = 1000\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        path = tmp_path / "my radio.toml"
        path.write_bytes(text.encode(encoding))
        return read_radio(path)

    return read


@pytest.mark.parametrize("name", SHIPPED)
def test_shipped_profiles_say_where_they_come_from(name):
    radio = read_radio(name.upper())
    assert radio.name == name
    assert radio.source


def test_the_least_profile(read):
    radio = read(LEAST)
    assert (radio.name, radio.power_levels_dbm, radio.path_loss) == ("my radio", (14,), "friis")


def test_steps_count_down_from_the_maximum(read):
    assert read(LEAST + "min_power_dbm = 4\npower_step_db = 4").power_levels_dbm == (6, 10, 14)
    assert read(LEAST + "min_power_dbm = 13.7\npower_step_db = 0.1").power_levels_dbm == (
        13.7,
        13.8,
        13.9,
        14,
    )


def test_currents_stay_with_their_levels_in_any_order(read):
    radio = read(BARE + BATTERY + "power_levels_dbm = [10, -5, 0]\ntx_current_ma = [30, 9, 12]")
    assert (radio.power_levels_dbm, radio.tx_current_ma) == ((-5, 0, 10), (9, 12, 30))
    assert read(BARE + BATTERY + "power_levels_dbm = [0, 5]\ntx_current_ma = 20").tx_current_ma == (20, 20)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_saved_on_windows(read, encoding):
    assert read(("# 2 µA\n" + LEAST).replace("\n", "\r\n"), encoding) == read(LEAST)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "frequency_mhz is missing"),
        ("frequency_mhz: 868", "not valid TOML"),
        (BARE, "transmit power is missing"),
        (LEAST + "fade_margin = 3", "Did you mean fade_margin_db"),
        (LEAST.replace("-100", "100"), "from -200 to 0"),
        (LEAST.replace("868", "2.4"), "frequency_mhz cannot be 2.4"),
        (LEAST.replace("868", "nan"), "frequency_mhz cannot be nan"),
        (LEAST.replace("14", "true"), "cannot be True"),
        (LEAST + "name = 3", "text in quotes"),
        (BARE + "power_levels_dbm = []", "cannot be"),
        (BARE + "power_levels_dbm = [1, 1]", "twice"),
        (LEAST + "power_levels_dbm = [1]", "two ways"),
        (LEAST + "min_power_dbm = 0", "power_step_db is missing"),
        (LEAST + "min_power_dbm = 20\npower_step_db = 1", "Swap"),
        (LEAST + "min_power_dbm = -100\npower_step_db = 0.01", "over 1,000"),
        (LEAST + 'path_loss = "hata"', "log-distance"),
        (LEAST + 'path_loss = "log-distance"', "path_loss_exponent is missing"),
        (LEAST + "path_loss_exponent = 3", "Friis's model has no"),
        (LEAST + "tx_current_ma = 10", "sleep_current_ua is missing"),
        (LEAST + BATTERY + "tx_current_ma = [1, 2]", "2 values for 1"),
        (LEAST + BATTERY + "tx_current_ma = 1\nrx_current_ma = 5", "listen_ms is missing"),
    ],
)
def test_faults_name_the_file_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=rf"my radio\.toml.*{message}"):
        read(text)


@pytest.mark.parametrize("profile", ["subghz", "", ".", "x" * 5000, 3])
def test_an_unknown_profile_lists_the_shipped_ones(profile):
    with pytest.raises(InputError, match="paper-relay, paper-sensor, sub-ghz"):
        read_radio(profile)
