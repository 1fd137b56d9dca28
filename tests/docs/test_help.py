import json
import re
import subprocess
import sys

import pytest

from tests.docs.commands import PROGRAMS, command_paths, parse, run, words_of

HEAVY = {"bokeh", "numba", "numpy", "pandas", "pyarrow", "pydantic", "pyvisa", "rich", "scipy"}

_ASK_FOR_HELP = """
import importlib, json, sys
main = importlib.import_module(sys.argv[1] + ".cli").main
for words in json.loads(sys.argv[2]):
    sys.argv = [*words, "--help"]
    try:
        main()
    except SystemExit as ended:
        assert not ended.code, words
print(*sys.modules, file=sys.stderr)
"""


@pytest.mark.parametrize("path", command_paths(), ids=" ".join)
def test_help_shows_an_example_that_parses(path, capsys):
    assert run([*path, "--help"]) == 0
    shown = capsys.readouterr().out.partition("Example:")[2]
    examples = [words_of(path[0] + rest) for rest in re.split(rf"\s{path[0]}(?= )", shown)[1:]]
    assert examples
    for words in examples:
        parse(words)


@pytest.mark.parametrize("program", PROGRAMS)
def test_help_imports_nothing_heavy(program):
    paths = json.dumps([path for path in command_paths() if path[0] == program])
    words = [sys.executable, "-c", _ASK_FOR_HELP, program.replace("-", "_"), paths]
    done = subprocess.run(words, capture_output=True, check=True)
    assert HEAVY & set(done.stderr.decode().split()) == set()
