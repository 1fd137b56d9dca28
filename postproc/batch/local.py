"""Jobs on this machine's cores.

Each worker is a plain child process with one job at a time. A crash therefore names its file and
spoils no other, and unlike ``multiprocessing`` it needs no ``__main__`` guard in a user's script.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from queue import SimpleQueue

from gpspectrum.errors import GPSpectrumError, os_reason
from postproc.batch.jobs import Job, JobResult


class Worker:
    """Its process starts with the first job, and again after a crash."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._stopped = False

    def run(self, job: Job) -> JobResult:
        try:
            process = self._started()
        except OSError as error:
            return GPSpectrumError(f"Cannot start a worker for {job.source}: {os_reason(error)}.")
        assert process.stdin
        assert process.stdout
        try:
            process.stdin.write(pickle.dumps(job))
            process.stdin.flush()
            result: JobResult = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.close()
            return GPSpectrumError(
                f"The worker died on {job.source}, with status {process.returncode}. "
                "If memory ran out, try again with fewer --jobs."
            )
        return result

    def stop(self) -> None:
        """Abandon the job in hand and refuse more. Any thread may call this."""
        with self._lock:
            self._stopped = True
            if self._process:
                self._process.kill()

    def close(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process:
            with contextlib.suppress(OSError), process:
                process.kill()

    def _started(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            if self._stopped:
                raise InterruptedError
            self._process = self._process or subprocess.Popen(
                [sys.executable, "-P", "-m", "postproc.batch.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            )
            return self._process


def run_locally(jobs: Sequence[Job], at_once: int) -> Generator[tuple[Job, JobResult], None, None]:
    """Results as they finish. Closing the generator ends the workers."""
    workers = [Worker() for _ in range(min(at_once, len(jobs)))]
    idle: SimpleQueue[Worker] = SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(job: Job) -> tuple[Job, JobResult]:
        worker = idle.get()
        try:
            return job, worker.run(job)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(len(workers))
    try:
        for future in as_completed([threads.submit(run, job) for job in jobs]):
            yield future.result()
    finally:
        for worker in workers:
            worker.stop()
        threads.shutdown(cancel_futures=True)
        for worker in workers:
            worker.close()
