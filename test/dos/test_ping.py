"""Traces that count their messages: `ping` output, and tables with sequence numbers."""

from types import SimpleNamespace

import numpy as np
import pytest

from platoon_dos.trace import read_latency_trace

ANSWERED = (1, 2, 4)  # of five
OUTPUTS = {
    "linux": "PING h (192.0.2.1) 56(84) bytes of data.\n"
    + "".join(f"64 bytes from h: icmp_seq={n} ttl=64 time={n}0.0 ms\n" for n in ANSWERED)
    + "64 bytes from h: icmp_seq=4 ttl=64 time=900 ms (DUP!)\n\n--- h ping statistics ---\n"
    "5 packets transmitted, 3 received, 40% packet loss, time 4000ms\n",
    "stamped": "".join(
        f"[{1.7e9 + 1.01 * n:.6f}] 64 bytes: icmp_seq={(65533 + n) % 65536} ttl=64 time={n}0 ms\n"
        for n in ANSWERED
    )
    + "[1700000006.0] no answer yet for icmp_seq=2\n",
    "macos": "PING h (192.0.2.1): 56 data bytes\n"
    + "".join(f"64 bytes from h: icmp_seq={n - 1} ttl=64 time={n}0.000 ms\n" for n in ANSWERED)
    + "Request timeout for icmp_seq 4\n",
    "windows": "\nPinging 192.0.2.1 with 32 bytes of data:\n"
    + "".join(
        f"Reply from 192.0.2.1: bytes=32 time={n}0ms TTL=64\n"
        if n in ANSWERED
        else "Request timed out.\n"
        for n in range(1, 6)
    ),
}


def trace(path, unit=None):
    return read_latency_trace(SimpleNamespace(file=str(path), time_unit=unit))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("system", OUTPUTS)
def test_ping(tmp_path, system, encoding):
    (tmp_path / "ping.txt").write_text(OUTPUTS[system], encoding)
    sent, latency = trace(tmp_path / "ping.txt")
    assert sent == pytest.approx(range(6), abs=1e-4)
    assert latency[:-1] == pytest.approx([0.01, 0.02, np.inf, 0.04, np.inf])


@pytest.mark.parametrize("number", [lambda n: n, lambda n: (n + 100) % 128, lambda n: 2 * n])
@pytest.mark.parametrize("share", [0.1, 0.6])
def test_missing_sequence_numbers_are_lost(tmp_path, number, share):
    kept = [0, *np.flatnonzero(np.random.default_rng(1).random(998) > share) + 1, 999]
    rows = [f"{number(n)},{1.7e9 + n / 10},20" for n in kept]
    (tmp_path / "trace.csv").write_text("\n".join(["Seq No,timestamp,latency", *rows]))
    sent, latency = trace(tmp_path / "trace.csv", "ms")
    lost = np.diff(sent)[np.isinf(latency[:-1])].sum()
    assert (sent[-1], lost) == pytest.approx((100, 100 - len(kept) / 10), abs=0.01)
