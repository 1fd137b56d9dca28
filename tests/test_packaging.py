"""What the wheel holds and asks for. The demo's test installs and runs it."""

import ast
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.installing import CHECKOUT, PACKAGES, build_wheel


def files_in(*folders):
    found = (path for folder in folders for path in (CHECKOUT / folder).rglob("*"))
    return [path for path in found if path.is_file() and "__pycache__" not in path.parts]


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_the_dependencies_are_exactly_what_is_imported():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    required = [Requirement(line) for line in project["dependencies"]]
    imported = {n for path in files_in(*PACKAGES) if path.suffix == ".py" for n in imports_of(path)}
    optional = {"distributed", "pytest"}  # the cluster extra, and the plugin that pytest loads
    homes = packages_distributions()
    foreign = imported - sys.stdlib_module_names - {*PACKAGES} - optional
    assert {canonicalize_name(homes[name][0]) for name in foreign} == {
        canonicalize_name(requirement.name) for requirement in required
    }
    assert all(">=" in str(requirement.specifier) for requirement in required)


def test_the_wheel_holds_every_file_of_the_packages_and_nothing_else(tmp_path):
    with zipfile.ZipFile(build_wheel(tmp_path)) as wheel:
        shipped = {name for name in wheel.namelist() if ".dist-info/" not in name}
    expected = {path.relative_to(CHECKOUT).as_posix() for path in files_in(*PACKAGES)}
    expected |= {f"gpspectrum/configs/{path.name}" for path in files_in("configs")}
    assert shipped == expected
    assert {f"{package}/py.typed" for package in PACKAGES} <= shipped
