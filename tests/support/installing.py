"""This checkout as a user gets it: a wheel, installed in an environment of its own."""

import json
import shutil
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


def git_url(folder):
    """A repository of the files that git would commit from this checkout, as they now are."""
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=CHECKOUT, encoding="utf-8").split("\0"):
        if (CHECKOUT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(CHECKOUT / name, folder / name)
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.org"]
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Copy"]):
        subprocess.run([*git, *words], cwd=folder, check=True, capture_output=True)
    return f"git+{folder.as_uri()}"


def install(source, folder):
    """Install a wheel or a URL with no network, borrowing this environment's other packages.

    Returns the folder of commands, having checked that they cannot import from the checkout.
    """
    venv.create(folder)
    paths = sysconfig.get_paths("venv", vars={"base": folder, "platbase": folder})
    commands, packages = Path(paths["scripts"]), Path(paths["purelib"])
    pip = [sys.executable, "-m", "pip", "--python", folder, "--disable-pip-version-check"]
    # The .pth files of a folder named in one are not read, which hides an editable install.
    borrowed = {sysconfig.get_path("purelib"), sysconfig.get_path("platlib")}
    (packages / "borrowed.pth").write_text("\n".join(borrowed), encoding="utf-8")
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    subprocess.run([*pip, "install", *offline, "--no-compile", source], check=True)

    where = subprocess.check_output([commands / "python", "-P", "-c", _WHERE, *PACKAGES])
    search_path, origins = json.loads(where)
    assert CHECKOUT not in {Path(entry).resolve() for entry in search_path}
    assert all(Path(origin).is_relative_to(packages) for origin in origins)
    return commands
