"""The examples in the docstrings, the docs and the README run, and print what they show."""

import doctest
import importlib
import pkgutil
import re
import runpy
from pathlib import Path

import pytest

import firstorbit

ROOT = Path(__file__).parent.parent
PAGES = [
    p
    for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if ">>>" in p.read_text("utf-8")
]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def docstring_examples():
    for found in pkgutil.walk_packages(firstorbit.__path__, "firstorbit."):
        if not found.name.endswith((".compiled", ".plot", ".__main__")):
            tests = doctest.DocTestFinder().find(importlib.import_module(found.name))
            yield from (test for test in tests if test.examples)


def check(test):
    result = doctest.DocTestRunner(optionflags=FLAGS).run(test)
    assert result.attempted
    assert not result.failed


@pytest.mark.parametrize("test", list(docstring_examples()), ids=lambda test: test.name)
def test_docstring(test, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    check(test)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = re.sub(r"(?m)^```.*$", "", page.read_text("utf-8"))
    if ".plot" in text:
        pytest.importorskip("matplotlib")
    check(doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0))


def test_the_worked_example_is_what_the_code_gives():
    page = runpy.run_path(str(ROOT / "docs/examples/worked_example.py"))["page"]()
    assert page == (ROOT / "docs/worked-example.md").read_text("utf-8")
