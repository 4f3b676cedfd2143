"""Telling a file's format from its first bytes, since its ending often misleads."""

import re
from pathlib import Path

from relaygis.errors import InputError
from relaygis.inputs.text import marked_encoding

FORMATS = "GeoPackage, GeoJSON, a shapefile, CSV or xlsx"
"""What a refusal advises. docs/inputs.md lists all that is read."""

BINARY_ENDINGS = {".gpkg", ".shp", ".fgb", ".zip", ".kmz", ".xlsx", ".ods", ".pbf", ".parquet", ".geoparquet"}
MARKUP_ENDINGS = {".geojson", ".json", ".kml", ".gpx", ".osm", ".gml", ".dxf", ".mif"}

_HEAD_BYTES = 65_536
_SIGNATURES = {
    b"SQLite format 3\0": "sqlite",
    b"\0\0\x27\x0a": "shp",
    b"fgb\x03": "fgb",
    b"PAR1": "parquet",
    b"\xd0\xcf\x11\xe0": "xls",
    b"AutoCAD Binary DXF": "dxf",
    b"PK\x03\x04": "zip",
    b"PK\x05\x06": "zip",
    b"\x1f\x8b": "gz",
    b"BZh91AY": "bz2",
}
_OPENINGS = {
    "json": re.compile(r'\x1e?\{\s*["}]|\[\s*[{\]]'),
    "tab": re.compile(r"!table\s", re.IGNORECASE),
    "mif": re.compile(r"version\s+\d+\s.*^\s*columns\s+\d", re.IGNORECASE | re.DOTALL | re.MULTILINE),
    "dxf": re.compile(r"(999\s*\n.*\n\s*)*0\s*\n\s*SECTION\s"),
}
_FOREIGN = {
    b"%PDF": "a PDF",
    b"AC10": "a DWG drawing",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"version https://git-lfs": "a Git LFS pointer to a file that was not fetched",
}
_XML_ROOT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)")
_CONTROL_CODE = re.compile(r"[\x01-\x08\x0e-\x19]")
_MOST_CONTROL_CODES = 1 / 200  # as a share of a text file's characters


def format_of(path: Path, label: str) -> str:
    """The usual ending of the file's format, or "table" for delimited text."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    for signature, name in _SIGNATURES.items():
        if head.startswith(signature):
            is_geopackage = name == "sqlite" and (head[68:70] == b"GP" or b"gpkg_contents" in head)
            return "gpkg" if is_geopackage else name
    if head[4:15] == b"\n\tOSMHeader":
        return "pbf"
    text = head.decode(marked_encoding(head) or "latin-1", "ignore").lstrip("\ufeff \t\r\n\0")
    if not text:
        raise InputError(f"{label} is empty.", "Export it again.")
    text = re.sub(r"\r\n?", "\n", text)  # old Mac programs end a line with a bare CR
    for name, opening in _OPENINGS.items():
        if opening.match(text):
            return name
    what = next((what for signature, what in _FOREIGN.items() if head.startswith(signature)), None)
    if text.startswith("<") and (root := _XML_ROOT.search(re.sub(r"(?s)<!--.*?-->", "", text))):
        if root[1] in ("kml", "gpx", "osm"):
            return root[1]
        if "opengis.net/gml" in text and root[1] != "schema":
            return "gml"
        what = "a web page" if root[1].lower() == "html" else f"XML of the kind <{root[1]}>"
    if what is None and path.suffix.lower() in BINARY_ENDINGS | MARKUP_ENDINGS:
        raise InputError(
            f"{label} is damaged, or is not a {path.suffix} file: it starts with {text[:12]!r}.",
            "Export or download it again.",
        )
    if what is None and len(_CONTROL_CODE.findall(text)) <= _MOST_CONTROL_CODES * len(text):
        return "table"
    raise InputError(
        f"{label} is {what or 'in a format'} that relaygis does not read.",
        "Save it as DXF." if what == _FOREIGN[b"AC10"] else f"Save it as {FORMATS}.",
    )
