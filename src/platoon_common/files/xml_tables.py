"""Reads GPX and SUMO's floating car data (FCD) as tables."""

import re
from collections.abc import Callable
from pathlib import Path
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from platoon_common.errors import InputError
from platoon_common.files.grid import CELL_BREAK, Grid
from platoon_common.progress import with_progress

MAX_DEPTH = 100
_PIECE = 4_000_000  # characters parsed at a time
_START = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?gpx\b|fcd-export\b)", re.IGNORECASE)
_GEO = re.compile(r'<fcd-output\.geo value="(true|1)"')  # in the comment that SUMO writes first
_FCD = {
    **{"id": "", "x": "m", "y": "m", "speed": "m/s", "pos": "m", "lane": ""},
    **{"acceleration": "m/s2", "leaderGap": "m"},
}
_GPX = {"lat": "deg", "lon": "deg", "time": "", "speed": "m/s"}
_POINTS = ("trkpt", "rtept", "wpt")  # the first kind that a file has is read


def is_xml(text: str) -> bool:
    return _START.match(text) is not None


def xml_grid(path: Path, text: str) -> Grid:
    parser = DefusedExpatParser(forbid_dtd=True)
    text = text.lstrip()
    handler = _Handler(
        path, lambda: parser.getLineNumber() or 0, bool(_GEO.search(text, 0, 20_000))
    )
    parser.setContentHandler(handler)
    try:
        for start in with_progress(range(0, len(text), _PIECE), path.name):
            parser.feed(text[start : start + _PIECE])
    except SAXParseException as error:
        raise InputError(
            f"{path}, line {error.getLineNumber()}: not valid XML ({error.getMessage()})."
        ) from None
    except DefusedXmlException:
        raise InputError(
            f"{path}: has a DOCTYPE, whose entities could expand without limit. Remove it."
        ) from None
    return handler.grid()


class _Handler(ContentHandler):
    def __init__(self, path: Path, line: Callable[[], int], geographic: bool) -> None:
        super().__init__()
        self._path, self._line = path, line
        self._open: list[str] = []
        self._root = self._time = ""
        self._point: dict[str, str] = {}
        self._tracks = 0
        self._others: dict[str, None] = {}
        self._grids = {kind: Grid(list(_GPX), list(_GPX.values())) for kind in _POINTS}
        fcd = self._grids["vehicle"] = Grid(["time", *_FCD], ["s", *_FCD.values()])
        if geographic:
            fcd.names[2:4], fcd.units[2:4] = ["lon", "lat"], ["deg", "deg"]

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        name = name.rpartition(":")[2].lower()
        self._open.append(name)
        self._root = self._root or name
        if self._root not in ("gpx", "fcd-export"):
            raise InputError(
                f"{self._path}: of XML, only GPX and SUMO's --fcd-output are read, and this "
                f"<{self._root:.40}> is neither."
            )
        if len(self._open) > MAX_DEPTH:
            raise InputError(f"{self._path}: nested deeper than the limit of {MAX_DEPTH} elements.")
        if name == "vehicle":
            cells = (self._time, *(attrs.get(key, "") for key in _FCD))
            self._grids[name].add(self._line(), CELL_BREAK.join(cells))
            self._others = self._others or dict.fromkeys(attrs.keys())
        elif name == "timestep":
            self._time = attrs.get("time", "")
        elif name in _POINTS:
            self._point = {key.lower(): value for key, value in attrs.items()}
        self._tracks += name == "trk"

    def characters(self, content: str) -> None:
        if self._open[-1] in ("time", "speed") and len(self._point.get(self._open[-1], "")) < 100:
            self._point[self._open[-1]] = self._point.get(self._open[-1], "") + content

    def endElement(self, name: str) -> None:
        if (kind := self._open.pop()) in _POINTS:
            cells = (self._point.get(key, "").strip() for key in _GPX)
            self._grids[kind].add(self._line(), CELL_BREAK.join(cells))

    def grid(self) -> Grid:
        grid = next((grid for grid in self._grids.values() if grid.rows), None)
        if grid is None:
            raise InputError(f"{self._path}: holds no point of a track, a route or a vehicle.")
        if self._open:
            grid.notes.append("the file lacks its end, and is read as far as it goes")
        if self._tracks > 1:
            grid.notes.append(f"its {self._tracks:,} tracks are joined in the order of the file")
        # A column that the file never fills is not one of its own.
        filled = [False] * len(grid.names)
        for row in grid.rows:
            filled = [
                was or bool(cell) for was, cell in zip(filled, row.split(CELL_BREAK), strict=True)
            ]
        grid.names = [name if used else "" for name, used in zip(grid.names, filled, strict=True)]
        grid.unread = [name for name in self._others if name not in _FCD]
        return grid
