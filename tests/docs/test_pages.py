"""What can be checked on every page without running it."""

import ast
import inspect
import re
import textwrap
import tomllib
from dataclasses import dataclass
from importlib import import_module
from typing import NamedTuple
from urllib.parse import unquote

import pytest

from tests.docs.commands import PROGRAMS, parse, words_of
from tests.docs.pages import PAGES, ROOT, blocks_of, prose_of, text_of

PACKAGES = ("gpspectrum", "postproc", "sim_instruments")
OUR_COMMAND = re.compile(rf"(\.venv\\Scripts\\)?({'|'.join(PROGRAMS)}) ")


def links_of(page):
    targets = re.findall(r"\]\(([^)\s]+)\)", prose_of(page))
    return [unquote(target) for target in targets if not re.match("https?:", target)]


def anchors_of(path):
    headings = re.findall(r"^#+ (.*)", prose_of(path), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(page, link):
    name, _, anchor = link.partition("#")
    path = (ROOT / page).parent / name if name else ROOT / page
    return path.exists() and (not anchor or anchor in anchors_of(path))


def imported_by(tree, page):
    """Leaves out the page's own scripts, each of which starts with its name in a comment."""
    own = re.findall(r"^# (\w+)\.py$", text_of(page), re.MULTILINE)
    imports = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.Import | ast.ImportFrom)
        and getattr(node, "module", node.names[0].name) not in own
    ]
    names = {}
    exec(compile(ast.Module(imports, []), "the imports", "exec"), names)
    return names


def named_by(node, names):
    """The imported thing that an expression such as ``postproc.process`` stands for, if any."""
    if isinstance(node, ast.Attribute) and inspect.ismodule(owner := named_by(node.value, names)):
        return getattr(owner, node.attr)
    return names.get(node.id) if isinstance(node, ast.Name) else None


@pytest.mark.parametrize("page", PAGES)
def test_links_and_anchors_resolve(page):
    assert [link for link in links_of(page) if not resolves(page, link)] == []


def test_the_readme_lists_every_page():
    assert {page for page in PAGES if page.startswith("docs/")} <= set(links_of("README.md"))


@pytest.mark.parametrize("page", PAGES)
def test_examples_parse_and_fit_the_code(page):
    for block in blocks_of(page):
        for line in filter(OUR_COMMAND.match, block.commands):
            parse(words_of(line.removesuffix("&")))
        if block.language == "toml":
            tomllib.loads(block.code)
        if block.language == "python":
            check_python(ast.parse(block.code, page), page)


def check_python(tree, page):
    """The imports resolve, and each call to one of our functions fits its signature."""
    names = imported_by(tree, page)
    for node in ast.walk(tree):
        called = named_by(node.func, names) if isinstance(node, ast.Call) else None
        if (getattr(called, "__module__", None) or "").startswith(PACKAGES):
            keywords = {keyword.arg: None for keyword in node.keywords if keyword.arg}
            inspect.signature(called).bind(*node.args, **keywords)


@pytest.mark.parametrize("package", PACKAGES)
def test_the_api_page_lists_the_public_names_and_no_others(package):
    section = text_of("docs/api.md").split(f"## `{package}`\n")[1].split("\n## ")[0]
    rows = [line.split("|")[1:-2] for line in section.splitlines() if line.startswith("| `")]
    listed = re.findall(r"`(\w+)`", " ".join(cell for row in rows for cell in row))
    assert set(listed) == set(import_module(package).__all__)


def has_a_written_docstring(value):
    """Read from the source, because Python makes one up for a dataclass or a named tuple."""
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(value))).body
    return bool(ast.get_docstring(definition))


@pytest.mark.parametrize("package", PACKAGES)
def test_every_public_name_has_a_docstring_of_its_own(package):
    module = import_module(package)
    assert [n for n in module.__all__ if not has_a_written_docstring(getattr(module, n))] == []


def test_a_made_up_or_inherited_docstring_does_not_count():
    @dataclass
    class Described:
        """A level."""

        level_dbm: float

    @dataclass
    class Bare:
        level_dbm: float

    class Row(NamedTuple):
        level_dbm: float

    class Heir(Described):
        pass

    classes = [Described, Bare, Row, Heir]
    assert all(map(inspect.getdoc, classes))
    assert list(filter(has_a_written_docstring, classes)) == [Described]
