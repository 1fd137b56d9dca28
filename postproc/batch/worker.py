"""The program of a worker process: jobs in on standard input, results out, both pickled."""

import contextlib
import os
import pickle
import signal
import sys

from gpspectrum.errors import GPSpectrumError
from postproc.batch.jobs import Job, JobResult


def run_job(job: Job) -> JobResult:
    from postproc.drive.runner import process_to_file

    try:
        return process_to_file(job.source, job.output, job.config, job.options, job.reading)
    except GPSpectrumError as error:
        return error if str(job.source) in str(error) else type(error)(f"{job.source}: {error}")
    except Exception as error:  # not even a bug may stop the other drives
        return GPSpectrumError(f"{job.source} failed unexpectedly, with {error!r}.")


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which ends its workers
    results = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a stray print must not spoil a result
    with contextlib.suppress(EOFError, BrokenPipeError), results:
        while True:
            pickle.dump(run_job(pickle.load(sys.stdin.buffer)), results)
            results.flush()


if __name__ == "__main__":
    main()
