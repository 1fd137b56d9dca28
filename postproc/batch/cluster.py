"""Jobs on a dask.distributed cluster whose workers see the same files under the same paths."""

import logging
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any

from gpspectrum.errors import GPSpectrumError, InputError
from gpspectrum.version import __version__
from postproc.batch.jobs import Job, JobResult
from postproc.batch.local import Worker

CONNECT_TIMEOUT_S = 10.0
WORKER_TIMEOUT_S = 60.0


def run_on_cluster(
    jobs: Sequence[Job], address: str
) -> Generator[tuple[Job, JobResult], None, None]:
    """Results as they finish. The scheduler gives a lost worker's jobs to another."""
    try:
        from distributed import as_completed
    except ImportError:
        raise InputError(
            '--scheduler needs the cluster extra: pip install "gpspectrum[cluster]".'
        ) from None
    with _without_dask_tracebacks(), _connect(address) as client:
        _await_a_worker(client, address)
        futures = {
            client.submit(_process_drive, _absolute(job), __version__, pure=False): job
            for job in jobs
        }
        finished: Any = as_completed
        for future in finished(futures, loop=client.loop):
            job = futures[future]
            try:
                result = future.result()
            except CancelledError:
                result = GPSpectrumError(
                    f"The scheduler was lost, or cancelled {job.source}. Run the command again: "
                    "finished drives are skipped."
                )
            except Exception as error:  # dask raises many kinds, and passes on any from a worker
                result = GPSpectrumError(f"The cluster did not finish {job.source}: {error!r}.")
            yield job, result


@contextmanager
def _without_dask_tracebacks() -> Iterator[None]:
    """Dask logs each lost connection with one. Here such a loss is reported as a result."""
    logger = logging.getLogger("distributed")
    loggers = [logger, logger.getChild("client")]
    levels = [each.level for each in loggers]
    for each in loggers:
        each.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for each, level in zip(loggers, levels, strict=True):
            each.setLevel(level)


def _connect(address: str) -> Any:
    import distributed

    connect: Any = distributed.Client
    try:
        return connect(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"--scheduler should be like tcp://host:8786, not {address!r}: {error}."
        ) from None
    except OSError:
        raise GPSpectrumError(
            f"No dask scheduler answered at {address} within {CONNECT_TIMEOUT_S:g} s. Start one "
            "with `dask scheduler`, or leave out --scheduler to use this machine."
        ) from None


def _await_a_worker(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_TIMEOUT_S)
    except TimeoutError:
        raise GPSpectrumError(
            f"The scheduler at {address} has no workers. Start one with `dask worker {address}`."
        ) from None


def _absolute(job: Job) -> Job:
    """A cluster's workers have their own working folders."""
    files: dict[str, Any] = {key: path.absolute() for key, path in job.reading.files.items()}
    reading = replace(job.reading, **files)
    return replace(job, source=job.source.absolute(), output=job.output.absolute(), reading=reading)


def _process_drive(job: Job, version: str) -> JobResult:
    """In a child process, or dask would retry a fatal file on one worker after another."""
    if version != __version__:
        return GPSpectrumError(
            f"{job.source} went to a worker with GPSpectrum {__version__}. Install {version} there."
        )
    with closing(Worker()) as worker:
        return worker.run(job)
