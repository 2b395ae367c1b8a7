from hypothesis import given

import qmlc
from generated_trees import SEEDED, TERMS
from qmlc.syntax import printer
from sources import EXAMPLES, items, parsed


@SEEDED
@given(TERMS)
def test_a_printed_term_parses_to_itself_and_needs_each_of_its_brackets(term):
    text = printer.show_term(term)
    assert parsed(text) == term
    opened = []
    for position, character in enumerate(text):
        if character == "(":
            opened.append(position)
        elif character == ")" and not is_written_by_choice(text[(start := opened.pop()) + 1 : position]):
            assert parsed_or_none(f"{text[:start]} {text[start + 1 : position]} {text[position + 1 :]}") != term


def is_written_by_choice(inside):
    """Annotations and injections in patterns can do without their brackets in places, but read better with them."""
    return any(sign in inside for sign in (" : ", "::", "Tree", "m.")) or inside.startswith(("inl", "inr", "!", "list"))


def parsed_or_none(text):
    try:
        return parsed(text)
    except qmlc.QmlError:
        return None


def test_printed_files_parse_to_themselves():
    paths = [*EXAMPLES.glob("*.qlc"), EXAMPLES / "teleport.qml", *(EXAMPLES.parent / "qmlc" / "std").glob("*.qml")]
    for path in paths:
        read = items(path.read_text(encoding="utf-8"))
        assert items("\n".join(map(printer.show_item, read))) == read, path
