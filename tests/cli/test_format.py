from commands import qmlc

MESSY, STYLED = "main   =  H(  new 0 )", "main = H (new 0)\n"


def test_check_changes_nothing_and_format_rewrites_a_folder(tmp_path):
    (path := tmp_path / "a.qlc").write_text(MESSY)
    (other := tmp_path / "notes.txt").write_text(MESSY)
    assert qmlc("format", "--check", path) == (1, f"{path} is not formatted\n", "")
    assert path.read_text() == MESSY
    assert qmlc("format", tmp_path) == qmlc("format", "--check", tmp_path) == (0, "", "")
    assert (path.read_text(), other.read_text()) == (STYLED, MESSY)
    assert qmlc("format", other).status == qmlc("format", tmp_path / "missing.qlc").status == 2


def test_a_broken_file_stays_and_the_others_are_formatted(tmp_path):
    (broken := tmp_path / "a.qlc").write_text("f  = 0\nmain = H ( new 0")
    (fine := tmp_path / "b.qml").write_text(MESSY)
    done = qmlc("format", broken, fine)
    assert done.status == 1 and "a.qlc:2:17: error[syntax]" in done.err
    assert (broken.read_text(), fine.read_text()) == ("f  = 0\nmain = H ( new 0", STYLED)


def test_a_dash_is_a_filter():
    assert qmlc("format", "-", stdin=MESSY) == (0, STYLED, "")
    assert qmlc("format", "-", stdin="f = (")[:2] == (1, "")
