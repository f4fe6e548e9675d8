"""Worker processes, their memory, and the caller's callbacks."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

import jpegopt
from jpegopt.batch.execute import executors
from jpegopt.system import control_groups, memory


@pytest.fixture
def folder(write_photo):
    return [str(write_photo(f"in/{name}.png")) for name in "abcd"]


def workers_of(process):
    return [child for child in process.children() if "jpegopt.system.processes" in child.cmdline()]


def test_a_script_without_a_main_guard_gets_the_same_bytes_from_workers(batch, folder):
    Path("random.py").write_text("raise SystemExit('the working folder shadowed a module')")
    script = Path("scripts/build.py")
    script.parent.mkdir()
    script.write_text(
        "import sys, jpegopt\nprint('once')\n"
        "jpegopt.compress_files('in', 'far', psnr=33, effort='fast', jobs=2)\n"
        "assert 'llvmlite' not in sys.modules"
    )
    run = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (run.returncode, run.stdout, run.stderr) == (0, "once\n", "")
    for each in batch("in", "near"):
        assert Path("far", Path(each.output).name).read_bytes() == Path(each.output).read_bytes()


def test_a_dead_worker_costs_a_retry_and_then_only_its_own_file(batch, folder, in_workers):
    in_workers("""
        first_try = job.name.endswith("a.png") and not os.path.exists("tried")
        if first_try:
            Path("tried").touch()
        if first_try or job.name.endswith("b.png"):
            os._exit(1)
    """)
    outcomes = batch("in", "out", jobs=2)
    assert [each.status for each in outcomes] == ["compressed", "failed", *["compressed"] * 2]
    assert outcomes[1].message.startswith(f"{folder[1]}: its worker process died")
    assert not workers_of(psutil.Process())


def test_workers_die_with_their_parent(folder, in_workers):
    site = in_workers("monitor.report(0.5, 'stuck'); time.sleep(600)")
    script = (
        f"import sys, jpegopt; sys.path.insert(0, {str(site)!r});"
        "jpegopt.compress_files('in', jobs=2, on_progress=lambda *_: print(flush=True))"
    )
    with psutil.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        parent.stdout.readline(), parent.stdout.readline()
        workers = workers_of(parent)
        parent.kill()
    assert len(workers) == 2
    for _ in range(600):
        workers = psutil.wait_procs(workers, timeout=0.05)[1]
        if all(worker.status() == psutil.STATUS_ZOMBIE for worker in workers):
            return
    pytest.fail("a worker outlived its parent")


def test_one_worker_compiles_while_the_others_wait(batch, folder, in_workers):
    in_workers("""
        Path(f"arrived-{os.getpid()}").touch()
        monitor.report(0, "compiling")
        if not os.path.exists("kernels"):
            Path(f"compiler-{os.getpid()}").touch()
            while len(list(Path().glob("arrived-*"))) < 2:
                time.sleep(0.01)
            time.sleep(0.2)
            Path("kernels").touch()
    """)
    assert {each.status for each in batch("in", "out", jobs=2)} == {"compressed"}
    assert len(list(Path().glob("compiler-*"))) == 1


def test_an_image_that_fills_the_memory_runs_alone_on_every_core(
    batch, folder, write_photo, in_workers, monkeypatch
):
    in_workers("pass")
    large = str(write_photo("in/b.png", (256, 256)))
    monkeypatch.setattr(executors, "available_memory", lambda: 2 * 250_000_000 + 60 * 256 * 256)
    running, company = set(), []

    def start(name):
        running.add(name)
        company.append(set(running))

    outcomes = batch(
        "in", "out", jobs=4, on_start=start, on_finish=lambda each: running.remove(each.input)
    )
    assert max(map(len, company)) == 2
    assert [names for names in company if large in names] == [{large}]
    assert [each.message for each in outcomes[:2]] == ["2 threads", "4 threads"]


@pytest.mark.parametrize(
    ("membership", "limits"),
    [
        ("0::/pod/app", {"pod/app/memory.max": "max", "pod/memory.max": "900000000"}),
        ("5:cpu:/\n4:memory:/not/visible", {"memory/memory.limit_in_bytes": "900000000"}),
    ],
)
def test_a_containers_memory_limit_counts(tmp_path, monkeypatch, membership, limits):
    for name, text in {"cgroup": membership, **limits}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(control_groups, "_MEMBERSHIPS", tmp_path / "cgroup")
    monkeypatch.setattr(control_groups, "_ROOT", tmp_path)
    assert memory.available_memory() < 900_000_000


@pytest.mark.parametrize("jobs", [1, 2])
def test_callbacks_come_in_order_on_the_calling_thread(batch, folder, in_workers, jobs):
    in_workers("monitor.report(0.5, 'halfway')")
    events, threads, fractions = [], set(), []

    def note(kind, name):
        events.append((kind, name))
        threads.add(threading.current_thread().name)

    callbacks = {
        "on_plan": lambda names: note("plan", names),
        "on_start": lambda name: note("start", name),
        "on_progress": lambda name, progress: note("progress", name),
        "on_finish": lambda outcome: note("finish", outcome.input),
        "progress": lambda progress: fractions.append(progress.fraction),
    }
    with ThreadPoolExecutor(1, "background") as pool:
        pool.submit(batch, "in", "out", jobs=jobs, **callbacks).result()
    assert threads == {"background_0"}
    assert events[0] == ("plan", folder)
    for name in folder:
        first, *between, last = (kind for kind, about in events if about == name)
        assert (first, set(between), last) == ("start", {"progress"}, "finish")
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1


@pytest.mark.parametrize("jobs", [1, 2])
def test_cancelling_keeps_finished_files_and_ends_the_workers(batch, folder, in_workers, jobs):
    in_workers("time.sleep(0 if job.name.endswith('a.png') else 600)")
    cancel = threading.Event()
    with pytest.raises(jpegopt.CancelledError):
        batch("in", "out", jobs=jobs, cancel=cancel, on_finish=lambda outcome: cancel.set())
    assert [path.name for path in Path("out").iterdir()] == ["a.jpg"]
    assert not workers_of(psutil.Process())
    assert [each.status for each in batch("in", "out")] == ["skipped", *["compressed"] * 3]


def test_a_callbacks_exception_is_the_callers_and_not_a_files(batch, folder):
    with pytest.raises(ZeroDivisionError):
        batch("in", "out", on_progress=lambda name, progress: 1 / (progress.fraction == 1))


def test_an_unforeseen_failure_costs_only_its_own_file(batch, folder, monkeypatch):
    from jpegopt import compression

    def faulty(picture, *rest, real=compression.compress_picture):
        if picture.name == folder[0]:
            raise IndexError("a bug")
        return real(picture, *rest)

    monkeypatch.setattr(compression, "compress_picture", faulty)
    assert [each.status for each in batch("in", "out")] == ["failed", *["compressed"] * 3]
