"""The names, arguments and flags of every release remain."""

import pytest

from tests.release.interface import broken_promises, command_lines, parameters_of, python_names
from tests.release.samples import RELEASES, pins_of

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def test_the_first_release_is_pinned():
    assert "5aa4b20" in [release.name for release in RELEASES]


@each_release
def test_python_names_remain(release):
    assert broken_promises(pins_of(release, "names"), python_names()) == []


@each_release
def test_commands_and_flags_remain(release):
    assert broken_promises(pins_of(release, "commands"), command_lines()) == []


@pytest.mark.parametrize(
    ("changed", "complaints"),
    [
        (lambda source, output=None, new=0, *, cell_m=200, newer=0: 0, []),
        (lambda source=None, output=None, cell_m=200: 0, []),
        (lambda source, output=None: 0, ["cell_m is gone"]),
        (lambda source, to=None, *, cell_m=200: 0, ["output is gone"]),
        (
            lambda source, output=None, *, cell_m=100: 0,
            ["the default of cell_m was 200, and is 100"],
        ),
        (lambda source, output=None, *, cell_m=200, new: 0, ["new is newly required"]),
        (
            lambda source, new=0, output=None, *, cell_m=200: 0,
            ["the place of output was 1, and is 2"],
        ),
        (
            lambda source, /, output=None, *, cell_m=200: 0,
            ["the kind of source was 'positional_or_keyword', and is 'positional_only'"],
        ),
    ],
)
def test_only_a_change_that_breaks_a_caller_is_refused(changed, complaints):
    released = {"f": parameters_of(lambda source, output=None, *, cell_m=200: 0)}
    found = broken_promises(released, {"f": parameters_of(changed), "g": {}})
    assert found == [f"f: {complaint}" for complaint in complaints]
