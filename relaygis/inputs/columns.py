"""Which columns of a table hold its positions."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from relaygis.inputs.text import key_of, words_of

# East and north, in the order of how surely they mean a position. The first two are degrees.
_AXES = (
    (
        "longitude longitud longitudine langengrad laengengrad lengtegraad pituusaste долгота 经度 経度 경도",
        "latitude latitud latitudine breitengrad breedtegraad leveysaste широта 纬度 緯度 위도",
    ),
    ("lon long lng longit longitu lange laenge", "lat latit latitu breite"),
    ("easting eastings east rechtswert ostwert", "northing northings north hochwert nordwert"),
    ("x", "y"),
    ("e", "n"),
)
_DEGREE_AXES = 2
_AFFIX = r"(?:coord\w*|koord\w*|point|pos|gps|geo|utm|wgs|dd|dec|deg|map|gis|loc)?"
_ONLY_AFFIX = re.compile(rf"{_AFFIX}\d*(?:m|ft)?")
_PAIR_NAMES = {"latlon", "latlong", "latlng", "latitudelongitude", "geopoint2d", "geopoint", "geolocation"}
_PAIR_NAMES |= {"location", "location1", "coordinates", "coords", "position", "gps"}
_REVERSED_PAIR_NAMES = {"lonlat", "longlat", "lnglat", "longitudelatitude", "xy"}

WKT = re.compile(
    r"\s*(?:SRID=(\d+);)?\s*((?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)\s*Z?M?\s*\(.*)",
    re.IGNORECASE | re.DOTALL,
)
PAIR = re.compile(r"\s*[(\[]?\s*([-+]?\d+\.\d+)\s*[,; ]\s*([-+]?\d+\.\d+)\s*[)\]]?\s*")


@dataclass(frozen=True)
class Position:
    """One way that a table gives positions: two columns, east first, or one with WKT or a pair.

    Attributes:
        degrees: The names say that this is longitude and latitude.
        north_first: The one column holds "latitude, longitude".

    """

    columns: tuple[int, ...]
    degrees: bool = False
    north_first: bool = False

    def spelled(self, header: Sequence[str]) -> str:
        """The value of --coordinate-fields that chooses it."""
        return ",".join(header[column] for column in self.columns)


def positions_in(header: Sequence[str], below: Sequence[Sequence[str]]) -> list[Position]:
    """Every position that a header and the first rows below it offer, the surest first."""
    shapes = [
        Position((column,))
        for column, name in enumerate(header)
        if not WKT.match(name) and _holds(WKT, column, below)
    ]
    if any(WKT.match(name) for name in header):
        return []
    found = _named_pairs(header) + shapes
    return found or [
        _single(column, name)
        for column, name in enumerate(header)
        if key_of(name) in _PAIR_NAMES | _REVERSED_PAIR_NAMES and _holds(PAIR, column, below)
    ]


def position_named(header: Sequence[str], coordinate_fields: str) -> Position | None:
    """The position that the user named, where this header has those columns."""
    for names in ([coordinate_fields], coordinate_fields.split(",")):
        columns = [_column_named(header, name.strip()) for name in names]
        found = tuple(column for column in columns if column is not None)
        if len(found) == len(names) == 1:
            return _single(found[0], header[found[0]])
        if len(set(found)) == len(names) == 2:
            in_degrees = any(
                set(pair.columns) == set(found) and pair.degrees for pair in _named_pairs(header)
            )
            return Position(found, degrees=in_degrees)
    return None


def _column_named(header: Sequence[str], name: str) -> int | None:
    for same in (str.strip, key_of):
        if same(name) and same(name) in (names := [same(cell) for cell in header]):
            return names.index(same(name))
    return None


def _single(column: int, name: str) -> Position:
    return Position((column,), north_first=key_of(name) not in _REVERSED_PAIR_NAMES)


def _holds(pattern: re.Pattern[str], column: int, rows: Sequence[Sequence[str]]) -> bool:
    cells = [row[column] for row in rows if column < len(row) and row[column].strip()]
    return 2 * sum(bool(pattern.fullmatch(cell)) for cell in cells) > len(cells)


def _named_pairs(header: Sequence[str]) -> list[Position]:
    """Pairs whose names differ only in the axis, as X_COORD and Y_COORD do, and a lone lon with its lat."""
    words = [words_of(name[:80]) for name in header]
    pairs: dict[tuple[int, ...], Position] = {}
    loose: tuple[list[int], list[int]] = ([], [])
    for rank, axes in enumerate(_AXES):
        degrees = rank < _DEGREE_AXES
        easts, norths = (_rests(words, axis) for axis in axes)
        for east, rest in easts.items():
            for north in (column for column in norths if norths[column] == rest and column != east):
                pairs.setdefault((east, north), Position((east, north), degrees))
        if degrees:
            loose[0].extend(easts)
            loose[1].extend(norths)
    if len(loose[0]) == len(loose[1]) == 1 and loose[0] != loose[1]:
        columns = (loose[0][0], loose[1][0])
        return [Position(columns, degrees=True), *(p for key, p in pairs.items() if set(key) != set(columns))]
    return list(pairs.values())


@cache
def _axis_word(axis: str) -> re.Pattern[str]:
    return re.compile(rf"({_AFFIX})(?:{'|'.join(map(key_of, axis.split()))})({_AFFIX})")


def _rests(header: list[list[str]], axis: str) -> dict[int, str]:
    """For each column that names this axis, what else its name says."""
    rests = {}
    for column, words in enumerate(header):
        for at, word in enumerate(words):
            if match := _axis_word(axis).fullmatch(word):
                rest = "".join([*words[:at], *match.groups(), *words[at + 1 :]])
                if axis not in ("e", "n") or _ONLY_AFFIX.fullmatch(rest):
                    rests[column] = rest
    return rests
