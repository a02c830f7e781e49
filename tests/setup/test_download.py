"""`eqcourse download`, against a server on loopback."""

import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from eqcourse.commands.cli import main
from eqcourse.lessons.datasets.downloads import SOURCES, downloaded

CONTENT = b"47.0 8.0 0.5 41.0\n"


@pytest.fixture
def served(tmp_path, monkeypatch):
    """The file that a local server offers in place of the Swiss picks."""
    (tmp_path / "loctim.txt").write_bytes(CONTENT)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        local = SOURCES["swiss"]._replace(
            address=f"http://127.0.0.1:{server.server_port}/",
            files={"loctim.txt": hashlib.sha256(CONTENT).hexdigest()},
        )
        monkeypatch.setitem(SOURCES, "swiss", local)
        monkeypatch.setenv("EQCOURSE_DATA", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield tmp_path / "loctim.txt"
        server.shutdown()


def test_a_file_is_fetched_once_and_mended_if_damaged(served, capsys):
    assert downloaded("swiss") is None
    assert main(["download", "swiss"]) == 0
    copy = downloaded("swiss") / "loctim.txt"
    assert capsys.readouterr().out.strip() == str(copy.parent)
    copy.write_bytes(b"damaged")
    assert main(["download", "swiss"]) == 0
    served.unlink()
    assert main(["download", "swiss"]) == 0
    assert copy.read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("fault", "message"),
    [(lambda file: file.write_text("other"), "checksum"), (lambda file: file.unlink(), "fetch")],
)
def test_a_wrong_or_missing_file_is_reported_and_not_kept(served, capsys, fault, message):
    fault(served)
    assert main(["download", "swiss"]) == 2
    assert message in capsys.readouterr().err
    assert downloaded("swiss") is None


def test_an_unknown_name_lists_the_known_ones(capsys):
    assert main(["download", "mars"]) == 2
    assert "swiss, calaveras" in capsys.readouterr().err


@pytest.mark.parametrize("name", SOURCES)
def test_the_pinned_checksums_are_those_of_the_originals(reference, name):
    for file, checksum in SOURCES[name].files.items():
        assert hashlib.sha256((reference / name / file).read_bytes()).hexdigest() == checksum
