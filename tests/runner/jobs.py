"""Runs commands, one for each processor at a time, and counts what passed."""

import os
import subprocess
import time
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

Results = list[tuple[str, bool]]


@dataclass(frozen=True, eq=False)
class Job:
    name: str
    command: Sequence[str | Path]
    needs: Sequence["Job"] = ()
    report: Path | None = None  # in JUnit's format; without one, the job counts as one test
    usual_s: int = 0  # the longest start first, so that no processor is idle at the end


def report_read(name: str, report: Path, is_clean: bool) -> Results:
    """A skip is a failure. So is a report without tests, or a failure that it does not explain."""
    cases = ElementTree.parse(report).iter("testcase") if report.exists() else []
    results = [(f"{name}: {case.get('classname')} {case.get('name')}",
                all(child.tag not in ("failure", "error", "skipped") for child in case))
               for case in cases]
    if not results or (not is_clean and all(passed for _, passed in results)):
        results.append((name, False))
    return results


def job_run(job: Job) -> Results:
    if job.report:
        job.report.parent.mkdir(parents=True, exist_ok=True)
        job.report.unlink(missing_ok=True)
    start = time.monotonic()
    done = subprocess.run(job.command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, text=True, errors="replace")
    is_clean = done.returncode == 0
    results = report_read(job.name, job.report, is_clean) if job.report else [(job.name, is_clean)]
    failures = sum(not passed for _, passed in results)
    verdict = f"{failures} of {len(results)} FAILED" if failures else f"{len(results)} ok"
    print(f"== {job.name}: {verdict}, in {time.monotonic() - start:.0f} s\n"
          f"{done.stdout if failures else ''}", end="", flush=True)
    return results


def with_needs(jobs: Sequence[Job]) -> list[Job]:
    """Each job once, and after all that it needs."""
    return list(dict.fromkeys(each for job in jobs for each in (*with_needs(job.needs), job)))


def jobs_run(jobs: Sequence[Job]) -> Results:
    waiting = with_needs(sorted(jobs, key=lambda job: -job.usual_s))
    running: dict[Future[Results], Job] = {}
    finished: dict[Job, Results] = {}
    processors = len(os.sched_getaffinity(0))
    with ThreadPoolExecutor(processors) as pool:
        while waiting or running:
            job = next((job for job in waiting if set(job.needs) <= set(finished)), None)
            if not job or len(running) == processors:
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    finished[running.pop(future)] = future.result()
                continue
            waiting.remove(job)
            if all(passed for need in job.needs for _, passed in finished[need]):
                running[pool.submit(job_run, job)] = job
            else:
                finished[job] = [(f"{job.name}: what it needs has failed", False)]
    return [result for results in finished.values() for result in results]
