"""Progress ends complete or vanishes."""

import contextlib
import io

import pytest

from platoon_common import progress
from platoon_common.progress import Progress, with_progress


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def screen(self):
        """Return what a person sees, once each carriage return has had its effect."""
        line = ""
        for part in self.getvalue().split("\r"):
            line = part + line[len(part) :]
        return line


@pytest.fixture
def long_work(monkeypatch):
    monkeypatch.setattr(progress, "BAR_DELAY", 0.0)
    monkeypatch.setattr(progress, "LINE_PERIOD", 0.0)


def test_a_bar_on_a_terminal_vanishes(long_work):
    with contextlib.redirect_stderr(Terminal()) as terminal, Progress("Driven", 60) as bar:
        bar.reach(56)
        assert "Driven" in terminal.screen()
    assert not terminal.screen().strip()


def test_a_pipe_gets_lines_that_end_complete_though_the_total_was_a_guess(long_work, capsys):
    with Progress("Driven") as bar:
        bar.reach(55.8, total=60)
    assert capsys.readouterr().err == "Driven: 93%\nDriven: done in 0 s\n"


def test_work_that_fails_is_not_called_done(long_work, capsys):
    with pytest.raises(KeyboardInterrupt), Progress("Tried", unit="delays") as bar:
        bar.update(note="4 m")
        raise KeyboardInterrupt
    assert capsys.readouterr().err == "Tried: 1 delays (4 m)\nTried: stopped after 0 s\n"


def test_short_work_shows_nothing(capsys):
    assert list(with_progress("ab", "Laws")) == ["a", "b"]
    assert capsys.readouterr().err == ""
