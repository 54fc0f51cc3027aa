import numpy as np
import pytest

from platoon_common.errors import InputError
from platoon_dos.attacks.trace import Trace
from platoon_dos.trace import read_latency_trace
from support.data import public_data


@pytest.fixture
def trace_of(tmp_path):
    def read(text, **keys):
        path = tmp_path / "trace.csv"
        path.write_text(text)
        return read_latency_trace(Trace(file=str(path), **keys))

    return read


@pytest.mark.parametrize(
    "text",
    [
        "send_time (s),delay (ms)\n5,20\n6,\n7,1500\n8,10\n",
        "Sent;Received\n5;5,02\n8;8,01\n7;8,5\n6;n/a\n",
        "pub_time(ms) latency_s\n5000 0.02\n6000 inf\n7000 1.5\n7000 1.7\n8000 0.01\n",
    ],
)
def test_delays_or_receive_times_give_the_same_trace(trace_of, text):
    sent, latency = trace_of(text, time_unit="s")
    assert sent == pytest.approx([0, 1, 2, 3, 4])
    assert latency == pytest.approx([0.02, np.inf, 1.5, 0.01, 0.02])


def test_a_silence_is_an_outage(trace_of):
    sent, latency = trace_of("t_s,delay_s\n0,.1\n1,.2\n2,.3\n12,.4\n13,.5\n")
    assert sent == pytest.approx([0, 1, 2, 3, 12, 13, 14])
    assert latency == pytest.approx([0.1, 0.2, 0.3, np.inf, 0.4, 0.5, 0.1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,delay\n0,1\n1,1\n", "states no unit.*time_unit"),
        ("time_s,delay_s\n0,1\n1,-1\n", "line 3: a latency of -1 s"),
        ("time_s,rssi\n0,1\n1,1\n", "no column named 'delay'"),
        ("time_s,delay_s\n0,1\n", "at least two"),
    ],
)
def test_a_bad_trace_is_refused(trace_of, text, message):
    with pytest.raises(InputError, match=message):
        trace_of(text)


def test_the_5g_recording_has_its_longest_silence():
    sent, latency = read_latency_trace(Trace(file=str(public_data("south_n8_v10_01.txt"))))
    arrivals = np.sort((sent + latency)[:-1])
    assert np.diff(arrivals).max() == pytest.approx(7.4, abs=0.01)
