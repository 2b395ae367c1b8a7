"""The guard is tried by raising its events, so that no connection is attempted even if it fails."""

import sys

import pytest

from loopback import environment


@pytest.mark.parametrize(
    ("event", "arguments"),
    [
        ("socket.connect", lambda host: (None, (host, 443))),
        ("socket.getaddrinfo", lambda host: (host, 443, 0, 0, 0)),
        ("socket.gethostbyname", lambda host: (host,)),
    ],
)
def test_only_the_loopback_address_passes(event, arguments):
    sys.audit(event, *arguments("127.0.0.1"))
    with pytest.raises(RuntimeError, match="only the loopback"):
        sys.audit(event, *arguments("elsewhere.invalid"))


def test_a_test_process_inherits_no_account_and_no_proxy(tmp_path, monkeypatch):
    monkeypatch.setenv("QISKIT_IBM_TOKEN", "inherited")
    monkeypatch.setenv("https_proxy", "inherited")
    assert "inherited" not in environment(tmp_path, "http://127.0.0.1:1").values()
