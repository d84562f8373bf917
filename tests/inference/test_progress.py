import io
import re
import sys

import pytest
from ipykernel.iostream import OutStream

import grnlib
from grnlib import synthetic

TABLE = synthetic.random_table(synthetic.random_network(3, 0), 0.02, 0, pairs=0)
pytestmark = pytest.mark.usefixtures("one_refit")


class Terminal(io.StringIO):
    def isatty(self):
        return True


def drawn(stream, monkeypatch, **options):
    """Fit with this stream as stderr, and return the labels of the bars in their order."""
    written = []
    monkeypatch.setattr(stream, "write", written.append, raising=False)
    monkeypatch.setattr(stream, "flush", lambda: None, raising=False)
    monkeypatch.setattr(sys, "stderr", stream)
    grnlib.fit(TABLE, **options)
    return list(dict.fromkeys(re.findall(r"\r(.+?): +\d+%", "".join(written))))


def test_bars_in_a_terminal_name_the_work(monkeypatch):
    *rounds, held_out, refits = drawn(Terminal(), monkeypatch, folds=2, progress=True)
    assert rounds[:2] == ["Choosing each gene's regulators (round 1)", "Choosing each gene's regulators (round 2)"]
    assert (held_out, refits) == ("Predicting held-out experiments", "Bootstrap refits")


def test_work_that_is_not_done_gets_no_bar(monkeypatch):
    terminal = Terminal()
    monkeypatch.setattr(sys, "stderr", terminal)
    grnlib.fit(TABLE, folds=0, progress=True)
    assert "Bootstrap" in terminal.getvalue() and "held-out" not in terminal.getvalue()


def test_bars_appear_only_when_asked_for(monkeypatch):
    assert not drawn(Terminal(), monkeypatch, method="lasso")


def test_a_log_gets_no_bars(capfd):
    grnlib.lasso(TABLE, progress=True)
    assert capfd.readouterr() == ("", "")


def test_a_notebook_gets_bars_though_it_is_no_terminal(monkeypatch):
    # This is a kernel's stderr, without the connection to a notebook.
    stream = OutStream.__new__(OutStream)
    stream._isatty, stream.pub_thread, stream._should_watch, stream._exc = False, None, False, None
    assert not stream.isatty()
    labels = drawn(stream, monkeypatch, method="lasso", progress=True)
    assert labels == ["Fitting each gene", "Predicting held-out experiments"]
