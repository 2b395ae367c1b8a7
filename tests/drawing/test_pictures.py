import itertools
import math
import re
from xml.etree import ElementTree

import pytest
from matplotlib.image import imread

import qmlc
from commands import TELEPORT
from qmlc.base.files import PICTURE_EXTENSIONS as EXTENSIONS
from qmlc.base.limits import Limits
from qmlc.base.source import Source, Span
from qmlc.emit.drawing import labels, svg
from qmlc.emit.drawing.boxes import boxed
from qmlc.ir.circuit import PlacedCircuit
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Call, Op

HOSTILE = "</text>&\\input{x}$^%#_~\n\x00\x1b量θ"
CALLS = "turn q = T (H q)\nbell q = CNOT (turn q, new 0)\nmain a = let (a, b) = bell a in (X a, b)"


def draw(placed, *arguments, limits=None, **options):
    return qmlc.Circuit(placed, limits=limits).draw(*arguments, **options)


def compiled(text, entry="main", **options):
    return qmlc.loads(text, "qlc").compile(entry, optimization_level=0, **options)._placed


def circuit(width, *ops, name="q"):
    return PlacedCircuit((name,) * width, ops, tuple(range(width)), width=width, name=name)


def wire_lines(text):
    return [line for line in text.splitlines() if "─" in line]


def texts(image):
    return [node.text for node in ElementTree.fromstring(image).iter("{http://www.w3.org/2000/svg}text")]


def test_wires_have_their_variables_and_heap_and_garbage_are_marked():
    placed = qmlc.load(TELEPORT).compile("teleport", keep_permutation=True)._placed
    x, a, b = wire_lines(draw(placed, width=200))
    assert [line.split()[1] for line in (x, a, b)] == ["x", "a", "b"]
    assert ["⊢" in line for line in (x, a, b)] == [False, True, True]
    assert [line.endswith("⊣") for line in (x, a, b)] == [True, True, False]
    assert b.endswith(" out")


def test_controls_line_up_with_their_target_across_other_wires():
    lines = draw(circuit(4, Op(Kind.RY, (0,), (), (0.5,)), Op(Kind.X, (3,), (0, ~1)))).splitlines()[2:]
    column = lines[0].index("●")
    assert "".join([line[column] for line in lines]) == "●│○│┼│⊕"


def test_a_gate_comes_after_the_measurement_that_it_waits_for_and_before_the_next():
    measure, fix = (
        Op(Kind.MEASURE, (0,), (), (0,)),
        Op(Kind.IF, condition=Expr(Operator.BIT, 0), blocks=((Op(Kind.X, (1,)),), ())),
    )
    top, bottom = wire_lines(draw(circuit(2, Op(Kind.H, (0,)), measure, fix, measure)))
    assert top.index("[M→c0]") < bottom.index("[X if c0]") < top.rindex("[M→c0]")


def test_branches_and_loops_enclose_their_gates():
    choice = Op(
        Kind.IF, condition=Expr(Operator.NOT, Expr(Operator.BIT, 1)), blocks=((Op(Kind.H, (0,)),), (Op(Kind.T, (0,)),))
    )
    loop = Op(Kind.LOOP, condition=Expr(Operator.BIT, 0), blocks=((choice, Op(Kind.MEASURE, (0,), (), (0,))),))
    expected = ["repeat", "if not c1", "H", "else", "T", "end", "M→c0", "again if c0"]
    assert re.findall(r"[\[{](.*?)[\]}]", draw(circuit(1, loop), width=200)) == expected
    assert texts(svg(circuit(1, loop)))[-8:] == [label.removeprefix("M→") for label in expected]


@pytest.mark.parametrize("width", [40, 80])
def test_a_long_circuit_is_folded_and_loses_nothing(width):
    text = draw(circuit(2, *[Op(Kind.RX, (k % 2,), (1 - k % 2,), (k + 0.5,)) for k in range(50)]), width=width)
    assert max(map(len, text.splitlines())) <= width
    assert sorted(map(float, re.findall(r"RX\((.*?)\)", text))) == [k + 0.5 for k in range(50)]


def test_boxes_hide_the_calls_below_a_depth():
    shown = [re.findall(r"\[([a-zA-Z]+)\]", draw(compiled(CALLS), boxes=depth)) for depth in range(4)]
    assert shown == [["main"], ["bell", "X"], ["turn", "X"], ["H", "T", "X"]]


def test_a_term_that_is_one_call_is_opened():
    assert re.findall(r"\[([a-zA-Z]+)\]", draw(compiled(CALLS, "bell (new 0)"), boxes=1)) == ["turn"]


def test_boxes_never_change_the_order_on_a_wire():
    place = Span(Source("file", ""), 0, 0)
    f, g = Call("f", place, None), Call("g", place, None)
    apart = [Op(Kind.H, (0,), call=f), Op(Kind.H, (1,), call=g), Op(Kind.T, (0,), call=f)]
    between = [apart[0], Op(Kind.X, (1,), (0,), call=g), apart[2]]
    assert [box.call.name for box in boxed(circuit(2, *apart), 1)] == ["f", "g"]
    assert [box.call.name for box in boxed(circuit(2, *between), 1)] == ["f", "g", "f"]


@pytest.mark.parametrize(
    ("angle", "label"), [(math.pi, "π"), (-math.pi / 4, "-π/4"), (2 * math.pi / 3, "2π/3"), (3.14, "3.14"), (-0.0, "0")]
)
def test_an_angle_is_a_fraction_of_pi_only_when_it_is_one(angle, label):
    assert labels.number(angle) == label


def test_a_condition_that_shares_its_parts_stays_short():
    condition = Expr(Operator.BIT, 0)
    for _ in range(200):
        condition = Expr(Operator.AND, condition, condition)
    assert len(labels.expression(condition)) < 60


def test_no_name_escapes_its_label(tmp_path):
    placed = circuit(1, Op(Kind.RX, (0,), (), (Expr(Operator.PARAMETER, HOSTILE),)), name=HOSTILE)
    assert sum("</text>&\\input{x}" in text for text in texts(svg(placed))) == 3
    assert not re.search("[\x00\x1b]", draw(placed))
    draw(placed, tmp_path / "a.png")  # matplotlib would read `$^%` as a formula, and warn of the missing glyph
    draw(placed, tmp_path / "a.tex")
    nodes = re.findall(r"^\\node.*?\) \{(.*)\};$", (tmp_path / "a.tex").read_text(encoding="ascii"), re.M)
    assert sum("input" in node for node in nodes) == 3
    for node in nodes:
        assert not re.search(r"[\\{}$^%#_~&]", re.sub(r"\\symbol\{\d+\}|\\ |\$\\theta\$", "", node))


@pytest.mark.parametrize(("extension", "text"), list(itertools.product(EXTENSIONS, ["main = 0", CALLS])))
def test_each_kind_of_file_is_what_its_name_says(extension, text, tmp_path):
    path = tmp_path / f"picture{extension.upper()}"
    assert draw(compiled(text), path) is None
    starts = {".svg": b"<svg", ".png": b"\x89PNG", ".pdf": b"%PDF", ".tex": b"\\documentclass", ".txt": b"main :"}
    assert path.read_bytes().startswith(starts[extension])
    if extension == ".png":
        pixels = imread(path)[..., :3]
        assert pixels.min() < 0.3
        assert min(edge.min() for edge in (pixels[0], pixels[-2], pixels[:, 0], pixels[:, -2])) == 1  # nothing is cut


def test_a_huge_circuit_is_cut_or_refused_with_a_way_out():
    long, limits = circuit(2, *[Op(Kind.X, (0,), (1,))] * 6000), Limits(picture=100)
    text = draw(long, limits=limits)
    assert text.count("●") == 10 and "out[0]" not in text
    assert "6,000 operations" in " ".join(text.split()) and "picture=1000" in text
    assert "cut after" in svg(long)
    with pytest.raises(qmlc.QmlError, match="picture=1000"):
        draw(circuit(50), limits=limits)
    assert "too many" in svg(circuit(5000))


@pytest.mark.parametrize("extension", [".png", ".tex"])
def test_a_name_that_the_font_lacks_gets_room_for_its_spelling(extension, tmp_path):
    lacking, spelled = tmp_path / f"a{extension}", tmp_path / f"b{extension}"
    draw(circuit(1, Op(Kind.H, (0,)), name="量子"), lacking)
    draw(circuit(1, Op(Kind.H, (0,)), name="\\u91cf\\u5b50"), spelled)
    assert lacking.read_bytes() == spelled.read_bytes()


def test_a_long_circuit_is_not_a_thin_strip(tmp_path, monkeypatch):
    monkeypatch.setattr("qmlc.emit.drawing.painting.png_of", lambda sheet: b"%d %d" % (sheet.width, sheet.height))
    draw(circuit(30, *[Op(Kind.X, (0,), (29,))] * 600), tmp_path / "a.png")
    width, height = map(int, (tmp_path / "a.png").read_text().split())
    assert 0.5 < height / width < 2
