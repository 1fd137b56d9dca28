"""Installing the tables from files, and from a server on loopback."""

import gzip
import hashlib
import json
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from typer.testing import CliRunner

from gpspectrum.errors import GPSpectrumError, InputError, StorageError
from postproc.api.install_tables import install_tables, tables_in_use
from postproc.cli.install_tables import tables_app
from postproc.propagation.p1546.store import installed_path, load_curves
from tests.support.p1546 import as_matlab, as_table, made_up_fields

FIELDS = made_up_fields()
TABLE, MATLAB = as_table(FIELDS), as_matlab(FIELDS)
HEADER, *ROWS = TABLE.splitlines(keepends=True)


def changed(place, value):
    fields = FIELDS.copy()
    fields[place] = value
    return fields


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        with suppress(OSError):
            if self.path == "/slow":
                for byte in b"HTTP/1.0 200 OK\r\n\r\n":
                    self.wfile.write(bytes([byte]))
                    self.server.finished.wait(0.1)
            elif self.path in self.server.pages:
                self.reply(*self.server.pages[self.path])
            else:
                self.send_error(404)

    def reply(self, status, headers, body):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def address():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        host = f"127.0.0.1:{server.server_port}"
        server.finished = threading.Event()
        server.pages = {
            "/field.m": (200, {"Content-Length": len(MATLAB)}, MATLAB),
            "/curves.csv": (200, {}, TABLE),
            "/moved": (302, {"Location": "/field.m"}, ""),
            "/to-ftp": (302, {"Location": f"ftp://{host}/field.m"}, ""),
            "/cut": (200, {"Content-Length": len(MATLAB) + 1}, MATLAB),
            "/huge": (200, {}, " " * 8_000_001),
            "/login": (200, {}, "<html>Please sign in</html>"),
        }
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"http://{host}"
        server.finished.set()
        server.shutdown()


@pytest.fixture(autouse=True)
def only_loopback(address, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr("postproc.api.install_tables.DEFAULT_URL", f"{address}/field.m?default")


@pytest.fixture
def install(tmp_path):
    def from_content(content):
        path = tmp_path / "given"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return install_tables(path)

    return from_content


SOUND = {
    "table": TABLE,
    "rows in another order": HEADER + "".join(reversed(ROWS)),
    "decimal commas": "\ufeff" + TABLE.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
    "gzip": gzip.compress(TABLE.encode(), 1),
    "matlab": MATLAB,
    "matlab on Windows": MATLAB.replace(";", "; \n").replace("\n", "\r\n").encode("utf-16"),
}
DAMAGED = {
    "is empty": "",
    "neither 'exceltables' nor the columns": "lat,lon\n1,2\n",
    "no row for 2000 MHz, warm, 1 % and 1000 km": HEADER + "".join(ROWS[:-1]),
    "two different rows for 100 MHz, land": TABLE + ROWS[0].replace("80.0", "79.0"),
    "line 2: e_h10 should be a number": TABLE.replace("80.0", "x", 1),
    "figure 3 at 2 km and 20 m is not a number": as_table(changed((2, 1, 1), np.nan)),
    "above the maximum field": as_table(changed((0, 0, 7), 107.5)),
    "far too low": as_matlab(changed((0, 77, 0), -999)),
    "above the one at the distance before": as_matlab(changed((5, 30, 7), 60)),
    "below the one for the next lower": as_matlab(changed((5, 77, 7), -10)),
    "it is cut short": MATLAB[:50_000],
    "23 figures, not 24": as_matlab(FIELDS[:23]),
    "figure 1 holds something that is not a number": MATLAB.replace("80.0", "sqrt(6400)", 1),
    "figure 1 is not a header and 78 rows": MATLAB.replace("80.0,", "", 1),
    "other heights or distances": MATLAB.replace("37.5,75", "40,75", 1),
    "over 8 MB": gzip.compress(b" " * 8_000_001, 1),
}


@pytest.mark.parametrize("layout", SOUND)
def test_each_layout_installs_the_same_values(install, data_folder, layout):
    done = install(SOUND[layout])
    assert list(data_folder.rglob("*.*")) == [done.path]
    np.testing.assert_array_equal(load_curves().fields_dbuvm, FIELDS)
    assert not done.is_reference
    assert "not all are those of the ITU-R" in done.warnings[0]


@pytest.mark.parametrize("fault", DAMAGED)
def test_damaged_tables_are_refused(install, fault):
    with pytest.raises(InputError, match=fault):
        install(DAMAGED[fault])
    assert not installed_path().exists()


def test_the_itu_values_are_recognised_in_both_layouts(install, shared_data):
    assert install_tables(shared_data / "p1546" / "curves.csv").warnings == ()
    fields = load_curves().fields_dbuvm.copy()
    assert install(as_matlab(fields)).is_reference
    fields[3, 40, 2] += 0.001
    assert not install(as_matlab(fields)).is_reference


@pytest.mark.parametrize("page", ["field.m", "curves.csv", "moved"])
def test_download(address, page):
    assert install_tables(f"{address}/{page}").source == f"{address}/{page}"
    np.testing.assert_array_equal(load_curves().fields_dbuvm, FIELDS)


def test_the_default_source_must_have_its_checksum(address, monkeypatch):
    monkeypatch.setattr("postproc.api.install_tables.DEFAULT_URL", f"{address}/field.m")
    with pytest.raises(GPSpectrumError, match="SHA-256"):
        install_tables()
    assert not installed_path().exists()
    monkeypatch.setattr(
        "postproc.api.install_tables.DEFAULT_SHA256", hashlib.sha256(MATLAB.encode()).hexdigest()
    )
    assert install_tables().path.is_file()


@pytest.mark.parametrize(
    ("page", "words"),
    [
        ("absent", "status 404"),
        ("to-ftp", "unknown url type"),
        ("cut", "closed before the end"),
        ("huge", "over 8 MB"),
        ("slow", "took over 0.3 s"),
        ("login", "/login does not hold sound"),
    ],
)
def test_a_failed_download_leaves_what_was_installed(install, address, monkeypatch, page, words):
    before = install(TABLE).path.read_bytes()
    if page == "slow":
        monkeypatch.setattr("postproc.api.install_tables.DOWNLOAD_LIMIT_S", 0.3)
    with pytest.raises(GPSpectrumError, match=words):
        install_tables(f"{address}/{page}")
    assert installed_path().read_bytes() == before


def test_sources_and_folders_that_cannot_be_used(install, tmp_path, data_folder):
    with pytest.raises(InputError, match="not an http or https address"):
        install_tables((tmp_path / "curves.csv").as_uri())
    with pytest.raises(InputError, match="Cannot read"):
        install_tables(tmp_path / "absent.csv")
    data_folder.write_text("a file in the folder's place")
    with pytest.raises(StorageError, match="Cannot write"):
        install(TABLE)


def test_the_variable_wins_over_the_installed_copy(install, made_up_file, monkeypatch, tmp_path):
    monkeypatch.setenv("POSTPROC_P1546_TABLES", str(made_up_file))
    assert "is used instead" in install(as_table(FIELDS - 1)).warnings[0]
    assert tables_in_use().path == made_up_file
    assert load_curves() is load_curves()
    np.testing.assert_array_equal(load_curves().fields_dbuvm, FIELDS)
    monkeypatch.setenv("POSTPROC_P1546_TABLES", str(tmp_path / "absent.csv"))
    with pytest.raises(InputError, match="POSTPROC_P1546_TABLES names"):
        load_curves()


def test_version_1_is_read_and_checked():
    stored = {
        "format": "gpspectrum-p1546-tables",
        "version": 1,
        "source": "flat.csv",
        "digest": hashlib.sha256((10_000).to_bytes(4, "little") * FIELDS.size).hexdigest(),
        "fields_dbuvm": [[[1.0] * 8] * 78] * 24,
    }
    text = json.dumps(stored)
    installed_path().parent.mkdir(parents=True)
    installed_path().write_text(text)
    assert tables_in_use().source == "flat.csv"
    for words, spoilt in {
        "changed since it was installed": text.replace("1.0", "1.01", 1),
        "cut short": text[:9000],
        "newer GPSpectrum": json.dumps(stored | {"version": 2}),
    }.items():
        installed_path().write_text(spoilt)
        with pytest.raises(InputError, match=f"{words}.*postproc tables install"):
            load_curves()


def test_commands(made_up_file):
    run = CliRunner().invoke
    assert "postproc tables install" in str(run(tables_app, ["show"]).exception)
    installed = run(tables_app, ["install", str(made_up_file)])
    assert f"P.1546 tables {installed_path()}" in installed.stdout
    shown = json.loads(run(tables_app, ["show", "--json"]).stdout)
    assert (shown["path"], shown["source"]) == (str(installed_path()), str(made_up_file))
