import pytest

import qmlc
from loopback import install_guard

install_guard()

PROGRAMS = """
coin () = meas (H (new 0))
teleport q =
  let (a, b) = CNOT (H (new 0), new 0) in let (q, a) = CNOT (q, a) in
  let (z, x) = (meas (H q), meas a) in
  let b = if x then X b else b in if z then Z b else b
retry q = if coin () then q else retry (Z q)
tails n = if coin () then n else tails (n + 1)
nested q = if coin () then (if coin () then (if meas q then new 1 else new 0) else q) else q
fresh n = if n == 0 then [] else H (new 0) :: fresh (n - 1)
chain n q = if n == 0 then q else chain (n - 1) (if coin () then H q else T q)
cat n q = if n == 1 then [q] else let (q, r) = CNOT (q, new 0) in q :: cat (n - 1) r
star (a, b, c, d, e) =
  let (a, b) = CNOT (a, b) in let (a, c) = CNOT (T a, H c) in let (a, d) = CNOT (H a, d) in
  let (a, e) = CNOT (S a, e) in let (b, e) = CNOT (b, T e) in (e, a, b, c, d)
"""


@pytest.fixture(scope="session")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("programs") / "programs.qlc"
    path.write_text(PROGRAMS.lstrip())
    return path


@pytest.fixture(scope="session")
def program(source):
    return qmlc.load(source)


@pytest.fixture(scope="session")
def kingston():
    from qmlc_runtime.hardware.catalogue import fake_device

    return fake_device("kingston")


@pytest.fixture(scope="session")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="session")
def server(home):
    from mock_ibm import MockIbm

    mock = MockIbm(home / "skipped")
    yield mock
    mock.close()


@pytest.fixture
def ibm(server):
    server.reset()
    return server


@pytest.fixture(scope="session")
def command(server, home):
    from ibm_client import serving

    with serving(home, server) as call:
        yield call


@pytest.fixture
def run(command, ibm, source):
    def call(*words, term="coin ()", backend="ibm:fez", **more):
        return command("run", source, "-e", term, "--backend", backend, "--shots", 64, "--effort", 0, *words, **more)

    return call
