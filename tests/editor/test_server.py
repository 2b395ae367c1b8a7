"""One server serves all these tests, each in files of its own."""

import asyncio
from pathlib import Path

import pytest
from pygls.uris import to_fs_path

from lsp_client import Client
from qmlc.api.analysis import Draft
from qmlc.editor import background


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    started = Client(tmp_path_factory.mktemp("workspace").resolve())
    yield started
    assert started.close() == 0


def start_of(found):
    return found["range"]["start"]["line"], found["range"]["start"]["character"]


def test_problems_follow_the_text_in_the_protocols_units(client):
    (found,) = client.write("untitled:1", "-- a\u2028-- b\r\nbad = let 𝑞 = new 0 in (𝑞, 𝑞)\r\n")
    assert (found["code"], found["severity"], start_of(found)) == ("clone", 1, (1, 29))
    assert start_of(found["relatedInformation"][0]["location"]) == (1, 25)
    (found,) = client.write("untitled:1", "f = let q = new 0 in 2")
    assert (found["code"], found["severity"]) == ("dropped", 2)
    assert [each["code"] for each in client.write("untitled:1", "f = {- 2")] == ["syntax"]
    assert client.write("untitled:1", "f = 2") == []


def test_an_unsaved_import_counts(client):
    (client.root / "saved.qlc").write_text("turn q = H 2\n")
    (marker,) = client.write("user.qlc", 'import "saved.qlc"\nmain = turn (new 0)')
    assert start_of(marker) == (0, 0) and client.diagnostics("saved.qlc")[0]["code"] == "type"
    assert client.write("saved.qlc", "turn q = H q") == []
    client.diagnostics("user.qlc", lambda found: not found)
    client.write("saved.qlc", "turn n = n + 2")
    client.diagnostics("user.qlc", lambda found: [start_of(each) for each in found] == [(1, 12)])


def test_a_half_written_file_still_answers(client):
    client.write("half.qlc", "import std.fourier\n-- Turns it.\nturn q = H q\nmain other = qft [turn (o")
    hover = client.about("hover", "half.qlc", 3, 19)["contents"]["value"]
    assert all(words in hover for words in ("turn : qbit -> qbit", "Strict", "Turns it."))
    target = client.about("definition", "half.qlc", 3, 14)
    assert Path(to_fs_path(target["uri"])).read_text("utf-8").splitlines()[start_of(target)[0]].startswith("qft ")
    labels = {item["label"]: item.get("detail") for item in client.about("completion", "half.qlc", 3, 25)}
    assert {"other", "qft", "H", "map"} <= labels.keys() and labels["turn"] == "qbit -> qbit"
    assert [symbol["name"] for symbol in client.about("documentSymbol", "half.qlc")] == ["turn", "main"]
    assert client.about("formatting", "half.qlc", options={"tabSize": 2, "insertSpaces": True}) == []
    assert client.about("hover", "half.qlc", 99, 99) is client.about("hover", "half.qlc", 1, 5) is None


def test_rename_reaches_files_that_are_not_open(client):
    (client.root / "deep").mkdir()
    (client.root / "deep" / "far.qlc").write_text('import "../home.qlc" as h\nf spin = h.spin spin\n')
    client.write("home.qlc", "spin : qbit -> qbit\nspin q = H q")
    changes = client.about("rename", "home.qlc", 1, 0, newName="twirl")["changes"]
    assert {uri: list(map(start_of, edits)) for uri, edits in changes.items()} == {
        client.uri("home.qlc"): [(0, 0), (1, 0)],
        client.uri("deep/far.qlc"): [(1, 11)],
    }
    assert len(client.about("references", "home.qlc", 1, 0, context={"includeDeclaration": False})) == 1
    assert "already means" in client.about("rename", "home.qlc", 1, 0, newName="H")["message"]
    assert client.about("prepareRename", "home.qlc", 1, 9) is None


def test_formatting_and_quick_fixes(client):
    (found,) = client.write("fix.qlc", "main  =  qft (zeros 2)")
    (edit,) = client.about("formatting", "fix.qlc", options={"tabSize": 2, "insertSpaces": True})
    assert edit["newText"] == "main = qft (zeros 2)\n"
    (action,) = client.about("codeAction", "fix.qlc", range=found["range"], context={"diagnostics": [found]})
    assert action["edit"]["changes"][client.uri("fix.qlc")][0]["newText"] == "import std.fourier\n"


def test_costs_and_quantum_control_come_later_and_an_endless_program_holds_up_nothing(client):
    text = "bell = CNOT (H qfalse, qfalse)\nwrong c t = if° c then X t else t\n"
    assert client.write("slow.qml", "spin n = spin (n + 1)\nendless = H (spin 0)") == []
    assert "qbit" in client.about("hover", "slow.qml", 1, 0)["contents"]["value"]
    assert client.write("slow.qml", text) == []
    assert client.diagnostics("slow.qml", bool)[0]["code"] == "not-orthogonal"
    while not (lenses := client.about("codeLens", "slow.qml")):
        client.until(lambda message: message.get("method") == "workspace/codeLens/refresh")
    assert [(start_of(lens), lens["command"]["title"]) for lens in lenses] == [((0, 0), "2 qubits, 1 CX")]


def test_a_step_that_takes_too_long_is_given_up(monkeypatch):
    async def collected():
        return [finding async for finding in background.findings(Draft("a.qlc", "f = new 0", "qlc"), ["f"])]

    monkeypatch.setattr(background, "SECONDS_FOR_A_STEP", 0)
    assert [(name, cost) for name, cost, _ in asyncio.run(collected())][1:] == [("f", "too large to count here")]
