"""docs/python.md, the run-time exports and what a type checker sees must be the same names."""

import ast
import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

import pynn_hd

PAGE = (Path(__file__).parents[1] / "docs/python.md").read_text(encoding="utf-8")


def documented(module):
    """Each name in the first column of the module's table, with any arguments."""
    section = PAGE.partition(f"## `{module}`\n")[2].partition("\n## ")[0]
    cells = re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)
    return re.findall(r"`([\w.]+)(?:\((.*?)\))?`", " ".join(cells))


@pytest.mark.parametrize("name", ["", ".analysis", ".ring", ".rate_units"])
def test_the_page_lists_exactly_the_exported_names_with_their_arguments(name):
    module = import_module(f"pynn_hd{name}")
    entries = documented(module.__name__)
    assert {path.partition(".")[0] for path, _ in entries} == set(module.__all__)
    for path, arguments in entries:
        thing = module
        for part in path.split("."):
            thing = getattr(thing, part)
        assert thing.__doc__, path
        if arguments:
            shown = set(re.findall(r"(?:^|, )(\w+)", arguments))
            assert shown <= inspect.signature(thing).parameters.keys(), path


def test_type_checkers_see_each_name_where_it_is_found_at_run_time():
    tree = ast.parse(Path(pynn_hd.__file__).read_text(encoding="utf-8"))
    block = next(x for x in tree.body if ast.unparse(x).startswith("if TYPE_CHECKING"))
    seen = {alias.name: line.module for line in block.body for alias in line.names}
    assert sorted(seen) == sorted(pynn_hd.__all__)
    for name, module in seen.items():
        assert getattr(pynn_hd, name) is getattr(import_module(module), name)
