import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from shopgap.shop.catalogue.download import PublicFile, fetch
from shopgap.shop.errors import InputError

CONTENT = b"1 2\n0 5 1 3\n"
PUBLIC = PublicFile(
    "a/b.txt", "owner/repo", "c0ffee", "x y.txt", hashlib.sha256(CONTENT).hexdigest()
)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        reply = self.server.replies.pop(0)
        if reply == "missing":
            self.send_error(404)
        elif reply != "silent":
            self.send_response(200)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write(
                {"whole": CONTENT, "cut": CONTENT[:5], "altered": CONTENT[::-1]}[reply]
            )

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked = []
        monkeypatch.delenv("SHOPGAP_DATA", raising=False)
        monkeypatch.setenv("SHOPGAP_DOWNLOAD_URL", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("SHOPGAP_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr("time.sleep", lambda _: None)  # the pause between attempts
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_a_file_is_downloaded_once_and_again_if_the_cache_is_damaged(server, tmp_path):
    server.replies = ["whole", "whole"]
    assert fetch(PUBLIC) == fetch(PUBLIC) == CONTENT
    assert server.asked == ["/owner/repo/c0ffee/x%20y.txt"]
    cached = tmp_path / "cache/instances/a/b.txt"
    cached.write_bytes(b"junk")
    assert fetch(PUBLIC) == cached.read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("missing", "Not Found"),
        ("silent", "closed"),
        ("cut", "IncompleteRead"),
        ("altered", "altered"),
    ],
)
def test_a_fault_is_retried_and_then_explained(server, tmp_path, fault, cause):
    server.replies = [fault] * 4 + ["whole"]
    with pytest.raises(InputError, match=f"could not download .*{cause}.*SHOPGAP_DATA"):
        fetch(PUBLIC)
    assert not any((tmp_path / "cache/instances/a").iterdir())
    assert fetch(PUBLIC) == CONTENT


def test_an_unwritable_cache_does_no_harm(server, tmp_path):
    (tmp_path / "cache").write_text("a file in the folder's place")
    server.replies = ["whole"]
    assert fetch(PUBLIC) == CONTENT


def test_a_local_copy_is_verified_and_replaces_the_download(server, tmp_path, monkeypatch):
    monkeypatch.setenv("SHOPGAP_DATA", str(tmp_path))
    with pytest.raises(InputError, match="unset SHOPGAP_DATA"):
        fetch(PUBLIC)
    (tmp_path / "a").mkdir()
    (tmp_path / "a/b.txt").write_bytes(CONTENT.replace(b"\n", b"\r\n"))
    with pytest.raises(InputError, match="SHA-256"):
        fetch(PUBLIC)
    (tmp_path / "a/b.txt").write_bytes(CONTENT)
    assert (fetch(PUBLIC), server.asked) == (CONTENT, [])
