import hashlib
import io
import shutil
import tarfile
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import pytest

import grnlib
from grnlib.benchmarks import baselines, public
from grnlib.evaluation import average_precision


@pytest.fixture
def served(tmp_path):
    """A small archive on a local server: (its sources table, the host)."""
    archive = tmp_path / "www" / "owner" / "repo" / "abc" / "some data.tar.gz"
    archive.parent.mkdir(parents=True)
    with tarfile.open(archive, "w:gz") as tar:
        for name in ("x/insilico_size10_1/wildtype.tsv", "x/insilico_size10_1/._wildtype.tsv", "x/notes.txt"):
            member = tarfile.TarInfo(name)
            member.size = 2
            tar.addfile(member, io.BytesIO(b"ok"))
    source = {"file": "dream4/all.tar.gz", "repo": "owner/repo", "commit": "abc", "path": archive.name}
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "www")) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        sources = pd.DataFrame([source | {"sha256": hashlib.sha256(archive.read_bytes()).hexdigest()}])
        yield sources, f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_download_is_verified_and_unpacked(served, tmp_path):
    sources, host = served
    with pytest.raises(public.DataUnavailable, match="checksum"):
        public.download(sources.assign(sha256="0" * 64), host, tmp_path / "cache")
    public.download(sources, host, tmp_path / "cache")
    assert {path.name for path in (tmp_path / "cache").rglob("*.*")} == {"all.tar.gz", "wildtype.tsv"}
    assert (tmp_path / "cache" / "dream4" / "insilico_size10_1" / "wildtype.tsv").read_text() == "ok"


def test_only_the_data_set_that_is_asked_for_is_downloaded(tmp_path, monkeypatch):
    asked = []
    monkeypatch.setattr(public, "download", lambda sources, host, cache: asked.append(list(sources.file)))
    monkeypatch.delenv("GRNLIB_DATA", raising=False)
    public.locate([public.SOS])
    public.locate(["dream4/insilico_size10_1"])
    assert asked[0] == ["gardner2003_sos/SOS.csv", "gardner2003_sos/True.csv"]
    assert [file.rpartition("/")[0] for file in asked[1]] == ["dream4", "dream4/insilico_size10_1"]


def test_the_cache_may_be_under_the_home_folder_and_is_mended_when_damaged(served, tmp_path, monkeypatch):
    monkeypatch.delenv("GRNLIB_DATA", raising=False)
    monkeypatch.setattr(public, "_sources", lambda: served[0])
    for name, value in {"HOME": tmp_path, "GRNLIB_CACHE": "~/cache", "GRNLIB_MIRROR": served[1]}.items():
        monkeypatch.setenv(name, str(value))
    files = [tmp_path / "cache" / "dream4" / name for name in ("all.tar.gz", "insilico_size10_1/wildtype.tsv")]
    assert public.locate(public.DREAM[:1]) == tmp_path / "cache"
    for file in files:
        whole = file.read_bytes()
        file.write_bytes(whole[:1])
        public.locate(public.DREAM[:1])
        assert file.read_bytes() == whole
    # A sound cache needs no server.
    shutil.rmtree(tmp_path / "www" / "owner")
    assert public.locate(public.DREAM[:1]) == tmp_path / "cache"


def test_a_cache_that_cannot_be_made_is_not_blamed_on_the_internet(served, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(public.DataUnavailable, match="cache folder .* cannot be written .*GRNLIB_CACHE"):
        public.download(*served, tmp_path / "file" / "cache")


def test_a_folder_of_data_that_lacks_a_file_says_which(tmp_path, monkeypatch):
    monkeypatch.setenv("GRNLIB_DATA", str(tmp_path))
    with pytest.raises(public.DataUnavailable, match="GRNLIB_DATA lacks gardner2003_sos/SOS.csv"):
        public.sos()


def test_offline_the_notebook_is_skipped(command, tmp_path, monkeypatch):
    monkeypatch.delenv("GRNLIB_DATA", raising=False)
    status, errors = command("reproduce", "--only", "12", "--out", tmp_path)
    assert status == 0 and "12_public_benchmarks: skipped" in errors and "GRNLIB_DATA" in errors


def test_the_pinned_checksums_are_those_of_the_reference_files(reference, root):
    sources = pd.read_csv(root / "data" / "public_sources.csv")[1:]
    assert [hashlib.sha256((reference / file).read_bytes()).hexdigest() for file in sources.file] == list(
        sources.sha256
    )


@pytest.mark.parametrize(("size", "precision", "error"), [(10, 0.51, 0.043), (100, 0.37, 0.0115)])
def test_the_baselines_match_independent_figures(reference, size, precision, error):
    data, pairs = [public.dream4(size, number) for number in range(1, 6)], ~np.eye(size, dtype=bool)
    scores = [average_precision(d.gold[pairs], baselines.knockout_z_scores(d.table)[pairs]) for d in data]
    misses = [(baselines.additive_prediction(d.table, d.doubles) - d.answers)[~d.doubles.held()] for d in data]
    # Ways of centring and scaling the Z-score differ by this much.
    assert np.mean(scores) == pytest.approx(precision, abs=0.05)
    assert np.mean(np.square(misses)) == pytest.approx(error, rel=0.08)


@pytest.mark.extended
def test_a_hundred_dream_genes_beat_the_baselines(reference):
    data, pairs = public.dream4(100, 3), ~np.eye(100, dtype=bool)
    fit = grnlib.fit(data.table, folds=0)
    ours, theirs = public.score_matrix(fit.edges(), data.table.genes), baselines.knockout_z_scores(data.table)
    assert average_precision(data.gold[pairs], ours[pairs]) > average_precision(data.gold[pairs], theirs[pairs]) + 0.08
    guesses = grnlib.predict(fit.network, data.doubles).levels, baselines.additive_prediction(data.table, data.doubles)
    ours, theirs = (np.mean((guess - data.answers)[~data.doubles.held()] ** 2) for guess in guesses)
    assert ours < theirs
