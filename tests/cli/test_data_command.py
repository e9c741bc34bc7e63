import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import bacon_utils as bu
from bacon_utils import datasets
from bacon_utils.locations import data_dir
from bacon_utils.networks import load_network

CONTENT = b"AAA,BBB\n" * 500


@pytest.fixture
def server(no_data, monkeypatch):
    """Serve a made-up flights file on loopback. `server.reply` is (status, body, stated length)."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, body, length = (
                self.server.first.pop() if self.server.first else self.server.reply
            )
            self.server.requests += 1
            self.send_response(status)
            self.send_header("Content-Length", str(length))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        http.reply, http.requests = (200, CONTENT, len(CONTENT)), 0
        http.first = []
        monkeypatch.setattr(datasets, "RETRY_SECONDS", (0, 0))
        url = f"http://127.0.0.1:{http.server_port}/trips"
        file = datasets.DataFile("flights/trips", url, hashlib.sha256(CONTENT).hexdigest())
        made_up = {"flights": datasets.Dataset("Made up.", "Free.", "Nobody.", (file,))}
        monkeypatch.setattr(datasets, "registry", lambda: made_up)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        yield http
        http.shutdown()


def test_only_fetch_downloads_and_only_once(server, bacon):
    assert "flights [missing]" in bacon("data", "list")[1]
    assert bacon("data", "verify")[0] == 2
    with pytest.raises(bu.InputError, match="bacon data fetch flights"):
        load_network("flights")
    assert server.requests == 0
    assert bacon("data", "fetch")[0] == bacon("data", "fetch")[0] == bacon("data", "verify")[0] == 0
    assert server.requests == 1
    assert (data_dir() / "flights/trips").read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ((200, CONTENT[:100], len(CONTENT)), "flights/trips"),
        ((200, CONTENT[:100], 100), "checksum"),
        ((200, CONTENT.lower(), len(CONTENT)), "checksum"),
        ((404, b"", 0), "404"),
    ],
    ids=["cut off", "truncated", "wrong", "absent"],
)
def test_a_bad_download_leaves_nothing(server, bacon, reply, message):
    server.reply = reply
    status, _, errors = bacon("data", "fetch", "flights")
    assert status == 2 and message in errors
    assert not [path for path in data_dir().rglob("*") if path.is_file()]


def test_a_passing_fault_is_tried_again_and_a_missing_file_is_not(server, bacon):
    server.first = [(404, b"", 0)]
    assert bacon("data", "fetch")[0] == 2 and server.requests == 1
    server.first = [(503, b"", 0), (200, CONTENT[:100], len(CONTENT))]
    assert bacon("data", "fetch")[0] == 0 and server.requests == 4


def test_a_download_has_the_permissions_of_any_new_file(server, bacon):
    bacon("data", "fetch")
    (ordinary := data_dir() / "ordinary").touch()
    assert (data_dir() / "flights/trips").stat().st_mode == ordinary.stat().st_mode


def test_a_damaged_file_is_reported_and_then_replaced(server, bacon):
    bacon("data", "fetch")
    (data_dir() / "flights/trips").write_bytes(b"changed")
    status, _, errors = bacon("data", "verify")
    assert status == 2 and "damaged" in errors
    assert bacon("data", "fetch")[0] == 0


def test_the_registry_covers_every_network():
    assert set(datasets.registry()) == set(map(datasets.dataset_name, datasets.LOADABLE_NETWORKS))
