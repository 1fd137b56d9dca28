"""This checkout as a user gets it: a wheel, installed in an environment of its own."""

import json
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

CHECKOUT = Path(__file__).resolve().parents[2]
PACKAGES = ("gpspectrum", "postproc", "sim_instruments")

_WHERE = (
    "import importlib.util, json, sys; "
    "print(json.dumps([sys.path, [importlib.util.find_spec(n).origin for n in sys.argv[1:]]]))"
)


def build_wheel(folder):
    (wheel,) = WheelBuilder(str(CHECKOUT)).build(directory=str(folder), versions=["standard"])
    return Path(wheel)


def install(wheel, folder):
    """Install with no network, borrowing the running environment's third-party packages.

    Returns the folder of commands, having checked that they cannot import from the checkout.
    """
    venv.create(folder)
    paths = sysconfig.get_paths("venv", vars={"base": folder, "platbase": folder})
    commands, packages = Path(paths["scripts"]), Path(paths["purelib"])
    pip = [sys.executable, "-m", "pip", "--python", folder, "--disable-pip-version-check"]
    subprocess.run([*pip, "install", "--no-index", "--no-deps", "--no-compile", wheel], check=True)
    # The .pth files of a folder named in one are not read, which hides an editable install.
    borrowed = {sysconfig.get_path("purelib"), sysconfig.get_path("platlib")}
    (packages / "borrowed.pth").write_text("\n".join(borrowed), encoding="utf-8")

    where = subprocess.check_output([commands / "python", "-P", "-c", _WHERE, *PACKAGES])
    search_path, origins = json.loads(where)
    assert CHECKOUT not in {Path(entry).resolve() for entry in search_path}
    assert all(Path(origin).is_relative_to(packages) for origin in origins)
    return commands
