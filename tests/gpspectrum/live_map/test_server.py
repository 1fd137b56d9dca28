import socket
from contextlib import closing
from http.client import HTTPConnection

import pytest

from gpspectrum.live_map.server import MapServer
from tests.support.live_maps import scene_of, serving


@pytest.fixture
def server(tmp_path):
    with serving(MapServer(scene_of(tmp_path / "a"), 0)) as server:
        yield server


def ask(server, path="/", method="GET", **headers):
    with closing(HTTPConnection(*server.server_address, timeout=30)) as connection:
        connection.request(method, path, headers=headers)
        reply = connection.getresponse()
        reply.read()
        return reply


def test_it_listens_on_loopback_and_lets_the_page_load_nothing_foreign(server):
    assert server.socket.getsockname()[0] == "127.0.0.1"
    policy = ask(server).headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'none'; script-src 'self';")
    assert not any(word in policy for word in ("unsafe", "http", "*"))


@pytest.mark.parametrize("path", ["/", "/news", "/setting"])
def test_a_foreign_host_header_is_refused(server, path):
    port = server.server_address[1]
    for name in ("evil.example", "localhost.evil.example", "127.0.0.1.evil.example", ""):
        assert ask(server, path, Host=f"{name}:{port}").status == 403
    assert ask(server, path, Host=f"localhost:{port}").status == 200


def test_it_only_reads_and_serves_only_its_own_files(server):
    assert {ask(server, "/news", method).status for method in ("POST", "PUT", "DELETE")} == {501}
    assert {ask(server, path).status for path in ("/../server.py", "/static/", "/a")} == {404}
    assert {ask(server, f"/news?points={n}").status for n in ("-1", "x", "9" * 5000)} == {400}


def test_a_silent_client_holds_up_no_other(server):
    with socket.create_connection(server.server_address):
        assert ask(server, "/news").status == 200
