"""Running the jobs that are due, here or on a cluster."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

from gpspectrum.errors import GPSpectrumError, StorageError
from postproc.batch.cluster import run_on_cluster
from postproc.batch.jobs import Job, Outcome
from postproc.batch.ledger import Entry
from postproc.batch.local import run_locally
from postproc.core.parallel import usable_cores
from postproc.drive.summary import Summary
from postproc.files.output import remove_partials
from postproc.files.provenance import sidecar_of
from postproc.options.groups import BatchOptions


def run_jobs(work: Sequence[Job], batch: BatchOptions) -> Iterator[Outcome]:
    entries = {job.output: Entry(job) for job in work}
    due = []
    for job in work:
        if not batch.force and (earlier := entries[job.output].earlier_summary()):
            yield Outcome(str(job.source), "skipped", _as_named(earlier, job))
        else:
            due.append(job)
    if not due:
        return
    due.sort(key=_size, reverse=True)  # so that no long drive is left to run alone at the end
    at_once = batch.jobs or usable_cores()
    results = run_on_cluster(due, batch.scheduler) if batch.scheduler else run_locally(due, at_once)
    try:
        with contextlib.closing(results):
            for job, result in results:
                if isinstance(result, GPSpectrumError):
                    yield Outcome(str(job.source), "failed", error=result)
                    continue
                with contextlib.suppress(StorageError):  # the only cost is doing it again
                    entries[job.output].record(result)
                yield Outcome(str(job.source), "processed", _as_named(result, job))
    finally:
        for job in due:
            remove_partials(job.output)
            remove_partials(sidecar_of(job.output))


def _as_named(summary: Summary, job: Job) -> Summary:
    """An earlier run or a cluster may have known the files by other paths."""
    return replace(summary, input=str(job.source), output=str(job.output))


def _size(job: Job) -> int:
    try:
        return job.source.stat().st_size
    except OSError:
        return 0
