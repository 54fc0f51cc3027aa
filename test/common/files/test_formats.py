"""Times, ragged rows, workbooks and XML: all become the same table."""

import gzip
import zipfile
from datetime import datetime, timedelta

import openpyxl
import pytest

from platoon_common.errors import InputError
from platoon_common.files.table import read_table
from platoon_common.files.times import read_times


@pytest.fixture
def table_of(tmp_path):
    def read(content, **limits):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(tmp_path / "file", **limits)

    return read


def numbers(table, name):
    return table.numbers(table.require(name), blanks=True).tolist()


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("time", "2024-05-17T23:59:59.5Z", "2024-05-18T02:00:01+02:00"),
        ("time", "2024/05/17 23:59:59,5", "2024/05/18 00:00:01"),
        ("time", "31.05.2024 23:59:59.5", "01.06.2024 00:00:01"),
        ("time", "5/6/24 11:59:59.5 PM", "5/7/24 12:00:01 AM"),
        ("time", "6/5/2024 23:59:59.5", "7/5/2024 0:00:01"),
        ("time", "17-May-2024 23:59:58.500", "18-May-2024"),
        ("time", "23:59:59.5", "00:00:01"),
        ("time", "12:30:05:250", "12:30:06:750"),
        ("time", "59:59.5", "00:01.0"),
        ("time", "0 days 23:59:59.5", "1 days 00:00:01"),
        ("time (mm:ss)", "1:58.5", "2:00"),
        ("GPS time", "2200:604799.500", "2201:000001.000"),
        ("gps_tow", "604799.5", "1"),
        ("time", "1700000000.5", "1700000002"),
        ("%time", "1700000000500000000", "1700000002000000000"),
        ("time_sent_ms", "500", "2000"),
        ("stamp.sec;stamp.nanosec", "7;500000000", "9;0"),
    ],
)
def test_times_that_are_1_5_s_apart(table_of, header, first, second):
    table = table_of(f"{header};speed\n{first};1\n{second};2\n")
    start, end = read_times(table, table.columns[0])[0]
    assert end - start == pytest.approx(1.5)


@pytest.mark.parametrize(
    "text",
    [
        "Schedule\nTest Time, secs Target Speed, mph\n0\t1.5\n1\t2.5\n",
        "Test Time, secs\tTarget Speed, mph\n0\t1.5\n1\t2.5\n",
        "Test Time, secs,Target Speed, mph\n0,1.5\n1,2.5\n",
        "Test Time secs   Target Speed mph\n  0  1.5\n  1  2.5\n",
        "Test Time (s) Target Speed (mph)\n0 1.5\n1 2.5\n",
        "Test Time [s],Target Speed [mph]\n0;1.5\n1;2.5\n",
    ],
)
def test_a_header_that_is_split_otherwise_than_its_rows(table_of, text):
    table = table_of(text)
    speed = table.require("target speed", quantity="speed")
    assert (table.numbers(speed).tolist(), table.scale(speed, "speed")) == ([1.5, 2.5], 0.44704)
    assert table.numbers(table.require("test time", quantity="time")).tolist() == [0, 1]


@pytest.mark.parametrize(
    "text",
    [
        "t cell v\n0 A1 5 7 8\n1 A1 6\n2 A1 7 7 8\n",
        "t cell v\n0 A1 5\n1  6\n2 A1 7\n",
        "t  cell  v\n0  A1    5\n1        6\n2  A1    7\n",
        "t cell v\n0 A1 5 9\n1  6 9\n2 A1 7 9\n",
        "t v cell rsrp\n0 5 A1 -90\n1 6\n2 7 A1 -91\n",
        "t v cell rsrp\n0 5 4711 -90\n1 6 -90\n2 7 4711 -91\n",
        "t,v\n0.0,5,1\n1.0,6,2\n2.0,7,3\n",
        "t,v\n0,5\n1,6,braking\n2,7\n",
        "t;v\n0;5;9\n1;6\n2;7\n",
        '"t" "v"\n"1" 0 5\n"2" 1 6\n"3" 2 7\n',
    ],
)
def test_spare_and_blank_cells_move_no_other(table_of, text):
    assert numbers(table_of(text), "v") == [5, 6, 7]


@pytest.mark.parametrize(
    "text", ["t,v\n0.5,999.5\n1.5,1,000.5\n2.5,3.5\n", "t note w v\n0 a 1 5\n1 a b 1 6\n2 a 1 7\n"]
)
def test_a_cell_that_may_have_slipped_is_refused(table_of, text):
    with pytest.raises(InputError, match=r"line 3: \d cells under"):
        numbers(table_of(text), "v")


@pytest.mark.parametrize("thousand", ["1.000", "1,000"])
def test_a_column_of_whole_numbers_shows_its_thousands_mark(table_of, thousand):
    assert numbers(table_of(f"t;v\n0;1\n500;1\n{thousand};1\n"), "t") == [0, 500, 1000]


def test_dates_that_a_spreadsheet_saved_as_days(table_of):
    table = table_of("time,v\n" + "".join(f"{45355.5 + k / 86400:.9f},1\n" for k in range(4)))
    assert read_times(table, table.columns[0])[0] % 60 == pytest.approx([0, 1, 2, 3])


def test_a_workbook_is_read_past_its_cover_and_titles(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Test", "Laps"])
    book.active.append(["A", 3])
    sheet = book.create_sheet("Drive")
    for row in (["Drive 7"], [], [None, "Time", "Speed\n(km/h)", "grade (%)"]):
        sheet.append(row)
    for k in range(12):
        sheet.append([None, datetime(2024, 5, 17) + timedelta(seconds=k / 2), 1.234, 0.02])
        sheet.cell(sheet.max_row, 4).number_format = "0.0%"
    book.save(tmp_path / "drive.xlsx")
    table = read_table(tmp_path / "drive.xlsx")
    time = read_times(table, table.require("time"))[0]
    assert time - time[0] == pytest.approx([k / 2 for k in range(12)])
    assert (numbers(table, "speed"), numbers(table, "grade")) == ([1.234] * 12, [2] * 12)
    assert "'Drive' is read" in table.notes[0]


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        (lambda: b" " * 100_000_001, "unpacks to more than the limit"),
        (
            lambda: b"".join(b'<row r="%d"><c r="XFD%d"/></row>' % (k, k) for k in range(1, 999)),
            "cells",
        ),
        (lambda: b'<row r="999999999"><c r="A1"/></row>', "more than the limit"),
        (lambda: b"<row", "damaged workbook"),
    ],
)
def test_a_workbook_past_the_limits_is_refused(tmp_path, sheet, message):
    openpyxl.Workbook().save(tmp_path / "empty.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "empty.xlsx") as empty,
        zipfile.ZipFile(
            tmp_path / "large.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as large,
    ):
        for name in empty.namelist():
            content = empty.read(name)
            if name.endswith("sheet1.xml"):
                content = content[: content.index(b"<sheetData")]
                content += b"<sheetData>" + sheet() + b"</sheetData></worksheet>"
            large.writestr(name, content)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "large.xlsx")


GPX = """<?xml version="1.0" encoding="UTF-8"?>
<gpx xmlns="http://www.topografix.com/GPX/1/1"><metadata><time>2020-01-01T00:00:00Z</time></metadata>
<wpt lat="9" lon="9"/><trk><name>Süd</name><trkseg>
<trkpt lat="47.123" lon="16"><ele>3</ele><time>2024-05-17T10:00:00Z</time></trkpt></trkseg><trkseg>
<trkpt lon="16" lat="47.124"><time>2024-05-17T10:00:05Z</time></trkpt>
</trkseg></trk></gpx>"""


@pytest.mark.parametrize(
    "content",
    [
        GPX,
        GPX.encode("utf-16"),
        GPX.replace("\n", "\r\n").encode("utf-8-sig"),
        GPX.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        gzip.compress(GPX.encode(), mtime=0),
        GPX.replace("trkpt", "rtept"),
        GPX[: GPX.index("</trkseg></trk>")],
    ],
    ids=["plain", "utf-16", "windows", "latin-1", "gzip", "route", "cut off"],
)
def test_gpx(table_of, content):
    table = table_of(content)
    assert numbers(table, "lat") == [47.123, 47.124]
    start, end = read_times(table, table.require("time"))[0]
    assert end - start == 5


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<?xml version="1.0"?><!DOCTYPE gpx [<!ENTITY a "aa">]><gpx>&a;</gpx>', "DOCTYPE"),
        ("<gpx>" + "<a>" * 500, "nested"),
        ('<?xml version="1.0"?><routes/>', "<routes> is neither"),
        ("<gpx>\n<trk></gpx>", "line 2: not valid XML"),
        (gzip.compress(b"<gpx>" + b" " * 20_000, mtime=0), "larger than the limit"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "only .xlsx"),
    ],
    ids=["entities", "deep", "other", "broken", "gzip", "xls"],
)
def test_what_expands_or_is_no_table_is_refused(table_of, content, message):
    with pytest.raises(InputError, match=message):
        table_of(content, max_bytes=10_000)
