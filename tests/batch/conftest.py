import textwrap

import pytest

import jpegopt


@pytest.fixture
def batch(workspace):
    """`compress_files` with the cheapest goal, in this process unless told otherwise."""

    def run(*arguments, **options):
        cheap = {"psnr": 33, "effort": "fast", "jobs": 1}
        return jpegopt.compress_files(*arguments, **cheap | options)

    return run


@pytest.fixture
def in_workers(tmp_path_factory, monkeypatch):
    """Makes worker processes run the given body in place of the encoder, which is slow to load.

    The body sees `job` and `monitor`. Unless it raises, the result is the input's own bytes.
    """

    def install(body):
        folder = tmp_path_factory.mktemp("site")
        (folder / "sitecustomize.py").write_text(
            _STAND_IN.format(body=textwrap.indent(textwrap.dedent(body), "    "))
        )
        monkeypatch.syspath_prepend(folder)
        return folder

    return install


_STAND_IN = """
import os, signal, time
from pathlib import Path
import jpegopt, jpegopt.batch.execute.jobs

def run_job(job, monitor):
{body}
    result = jpegopt.Result(
        data=job.data, psnr=40, ssimulacra2=None, tables=((), ()), width=8, height=8,
        subsampling="444", progressive=False, energy_mj=1, status="compressed",
        notices=(f"{{job.threads}} threads",),
    )
    return [jpegopt.batch.execute.jobs.Jpeg(result, len(job.data))]

jpegopt.batch.execute.jobs.run_job = run_job
"""
