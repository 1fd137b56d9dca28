"""Running the three commands as child processes, each printed before it runs."""

import contextlib
import os
import shlex
import subprocess
import sys
from collections.abc import Iterator

from gpspectrum.errors import GPSpectrumError


def run(*words: object) -> None:
    with started(*words) as child:
        finish(child)


def finish(child: subprocess.Popen[bytes]) -> None:
    if child.wait():
        raise GPSpectrumError(f"That command failed with status {child.returncode}.")


@contextlib.contextmanager
def started(*words: object, quiet: bool = False) -> Iterator[subprocess.Popen[bytes]]:
    """A running command, which is ended on the way out. ``quiet`` pipes its output."""
    command, *arguments = map(str, words)
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    print(f"\n$ {join([command, *arguments])}", flush=True)
    # By module, so that it is this installation's command even where PATH does not have it.
    module = [sys.executable, "-P", "-m", command.replace("-", "_")]
    output = subprocess.PIPE if quiet else None
    with subprocess.Popen([*module, *arguments], stdin=subprocess.DEVNULL, stdout=output) as child:
        try:
            yield child
        finally:
            child.terminate()
