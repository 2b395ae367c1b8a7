"""The reference page agrees with the code."""

import re

import pytest

from commands import ROOT
from qmlc.base.limits import Limits
from qmlc.cli.main import COMMANDS, parser_of

PAGE = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")


def test_the_table_of_limits_has_each_limit_with_its_default():
    rows = re.findall(r"^\| `(\w+)` \| ([\d,]+) \| \w", PAGE.partition("## Limits")[2], re.M)
    assert {name: int(default.replace(",", "")) for name, default in rows} == Limits()._asdict()


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_is_described_with_all_its_options(name):
    assert f"## {name}\n" in PAGE
    options = set(parser_of(name).options()) - {"-h"}
    assert [option for option in options if not re.search(rf"`{option}(?![a-z-])", PAGE)] == []


def test_the_page_names_no_option_that_is_gone():
    options = {option for name in COMMANDS for option in parser_of(name).options()}
    assert set(re.findall(r"`(--[a-z-]+)", PAGE)) - options == {"--version"}
