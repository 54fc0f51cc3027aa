import numpy as np
import pytest

from platoon_common.errors import InputError
from platoon_common.files.table import read_table
from support.data import public_data


@pytest.fixture
def table_of(tmp_path):
    def read(text, encoding="utf-8", **limits):
        path = tmp_path / "table.csv"
        path.write_bytes(text.encode(encoding))
        return read_table(path, **limits)

    return read


CLEAN = "time (s),speed (km/h)\n0,-1.5\n1200,36.25\n"
SPELLINGS = {
    "clean": CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands points": "time (s);speed (km/h)\n0;-1,5\n1.200;36,25\n",
    "thousands commas": 'time (s),speed (km/h)\n0,-1.5\n"1,200",36.25\n',
    "quoted decimal commas": '"time (s)", "speed (km/h)"\n"0", "-1,5"\n"1200", "36,25"\n',
    "titles": "sep=,\nDrive 7, morning\nDate,8,10,2019\nCars,6\n,\n" + CLEAN,
    "comments and empty rows": "# a, b\ntime (s),speed (km/h)\n\n0,-1.5\n# c\n ,\n1200,36.25\n,\n",
    "commented header": "# made by a script\n# time[s] speed[km/h]\n0 -1.5\n1200 36.25\n",
    "units row": "Time,Speed\ns,km/h\n0,-1.5\n1200,36.25\n",
    "unit suffixes": "TIME_S,speedKmh,\n0,-1.5,\n1200,36.25,\n",
    "totals": CLEAN + "Total,34.75\n",
    "repeated header": "time (s),speed (km/h)\n0,-1.5\ntime (s),speed (km/h)\n1200,36.25\n",
    "typography": "time（s）,speed（km/h）\n０,−1.5 km/h\n1.2E+03,36.25 km/h\n",
    "remarks": 'note,time (s),speed (km/h)\n,0,-1.5\n"two,\nlines",1200,36.25\n',
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_reads_like_the_clean_file(table_of, spelling, encoding):
    table = table_of(SPELLINGS[spelling], encoding)
    time, speed = table.require("time", quantity="time"), table.require("speed", quantity="speed")
    assert table.numbers(time).tolist() == [0, 1200]
    assert table.numbers(speed).tolist() == [-1.5, 36.25]
    assert table.scale(time, "time") == 1
    assert table.scale(speed, "speed") == pytest.approx(1 / 3.6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,v\n0,1\n\n1,fast\n", "line 4: 'fast' under 'v' is not a number"),
        ("t,v\n0,1\nnot,this\n2,3\n3,4\n4,5\n", "line 3: 'this'"),
        ("t,v\n0,1\n1,\n", "line 3: 'v' has no finite value"),
        ("t,v\n0,1\n1,inf\n", "line 3: 'v' has no finite value"),
        ("t,v\n0,1\n1,2,5\n", "line 3: 3 cells under 2 names"),
        ("t v w\n0 1 2\n1 2\n2 3 4\n", "line 3: 2 cells under 3 names"),
        ('t,v\n0,1\n1,"1,234"\n', "line 3: .* decimal comma or a thousands comma"),
        ("t;v\n0;1,5\n1;2.5.1\n", "line 3: .* one decimal mark"),
        ('t,v\n0,1\n1,"2\n2,3\n', "line 3: a quote is never closed"),
        ("t,v,V\n0,1,2\n", "two columns are named"),
        ("t,w\n0,1\n", "no column named 'v'; the header has t, w"),
        ("t,v\n", "found no table"),
        ("0,1\n1,2\n", "found no table"),
        ("", "found no table"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(table_of, text, message):
    with pytest.raises(InputError, match=message):
        table = table_of(text)
        table.numbers(table.require("v"))


def test_a_unit_is_never_guessed(table_of):
    table = table_of("t,v (furlongs)\n0,1\n")
    assert table.scale(table.require("t"), "time", "ms") == 1e-3
    with pytest.raises(InputError, match=r"states no unit.*or set road.time_unit"):
        table.scale(table.require("t"), "time", None, "road.time_unit")
    with pytest.raises(InputError, match="unknown unit 'furlongs'"):
        table.scale(table.require("v"), "speed", "m/s")


def test_blanks_and_text_columns(table_of):
    table = table_of('car,t,v\n"a, b",0,\n=1+1,1,n/a\nc,2,3\nd,3\n')
    assert table.text(table.require("car")) == ["a, b", "=1+1", "c", "d"]
    speeds = table.numbers(table.require("v"), blanks=True)
    np.testing.assert_array_equal(speeds, [np.nan, np.nan, 3, np.nan])


def test_a_file_past_the_size_limit_is_refused(table_of):
    with pytest.raises(InputError, match="larger than the limit"):
        table_of(CLEAN, max_bytes=10)


def test_openacc_has_title_lines_and_blank_cells():
    table = read_table(public_data("openacc_zalazone_dynamic_part1.csv"))
    assert (len(table), len(table.columns), table.titles[2]) == (
        5497,
        42,
        ("Number_of_vehicles", "6"),
    )
    speed = table.numbers(table.require("speed3"), blanks=True)
    assert np.nanstd(speed) == pytest.approx(1.024, rel=0.01)
