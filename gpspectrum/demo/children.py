"""Running the three commands as child processes, each printed before it runs."""

import contextlib
import os
import shlex
import subprocess
import sys
from collections.abc import Container, Iterator
from pathlib import Path

from gpspectrum.errors import GPSpectrumError

Child = subprocess.Popen[str]

# The demo's matrices are small, so a BLAS thread pool would only spin on the next command's core.
_ENVIRONMENT = {"PYTHONIOENCODING": "utf-8", "OPENBLAS_NUM_THREADS": "1"}


def show_folder(folder: Path) -> None:
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    print(f"$ {join(['cd', str(folder)])}", flush=True)


@contextlib.contextmanager
def started(line: str, folder: Path, *, live: bool = False) -> Iterator[Child]:
    """A running command, ended on the way out. Unless ``live``, its output waits for `finish`."""
    print(f"$ {line}", flush=True)
    command, *arguments = line.split()
    # By module, so that it is this installation's command even where PATH does not have it.
    module = [sys.executable, "-P", "-m", command.replace("-", "_")]
    output = None if live else subprocess.PIPE
    with subprocess.Popen(
        [*module, *arguments],
        cwd=folder,
        env=os.environ | _ENVIRONMENT,
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=output,
        encoding="utf-8",
        errors="replace",
    ) as child:
        try:
            yield child
        finally:
            child.terminate()


def finish(child: Child, *, quiet: bool = False, statuses: Container[int] = (0,)) -> int:
    """Wait for a command, and pass on what it printed. If ``quiet``, only a failure is shown."""
    output, warnings = child.communicate()
    failed = child.returncode not in statuses
    if output and not quiet:
        print(f"\n{output}", end="", flush=True)
    if warnings and (failed or not quiet):
        print(warnings, end="", file=sys.stderr, flush=True)
    if failed:
        raise GPSpectrumError(f"The demo stopped: a command ended with status {child.returncode}.")
    return child.returncode
