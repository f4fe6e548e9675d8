"""Slips and absurdities each get one plain line, and cost nobody a file."""

from pathlib import Path

import pytest

import jpegopt

COMPRESS = "compress --psnr 33 --effort fast --jobs 1"
ABSURD = {
    "nested lists": "[" * 2000 + "]" * 2000,
    "lists that still parse": "[" * 300 + "]" * 300,
    "nested tables": "{a=" * 2000 + "1" + "}" * 2000,
    "a dotted key in a table": "{" + "a." * 2000 + "a = 1}",
    "an endless key": "1\n" + "a." * 200_000 + "a = 1",
    "digits": "9" * 5000,
    "beyond a float": "9" * 400,
    "hexadecimal": "0x" + "f" * 5000,
    "quoted digits": '"' + "9" * 5000 + '"',
    "infinite": "1e999",
}


def the_error(run):
    (line,) = [line for line in run.errors.splitlines() if not line.startswith("First run")]
    assert line.startswith("error: ")
    assert len(line) < 250
    return line


@pytest.mark.parametrize("slip", ["-q 95", "-q95", "-q=95", "--quiet 95", "-q 95%", "-q 95-100"])
def test_a_number_after_quiet_suggests_quality(command, write_photo, files_now, slip):
    write_photo("a.jpg")
    before = files_now()
    for words in (f"compress a.jpg --in-place {slip}", f"compress {slip} a.jpg --in-place"):
        run = command(words)
        assert run.status == 2
        assert "--quality 95?" in the_error(run)
    assert files_now() == before


def test_a_number_after_quiet_may_name_a_folder(command, write_photo):
    write_photo("2024/a.png")
    assert command(f"{COMPRESS} -q 2024 -o 2025").status == 0
    assert Path("2025/a.jpg").exists()


@pytest.mark.parametrize("value", ABSURD.values(), ids=list(ABSURD))
@pytest.mark.parametrize(
    ("flag", "key"),
    [
        *(("--settings", key) for key in ("seed", "max_size", "weights", "energy", "effort")),
        *(("--energy", key) for key in ("processor_mw", "format_version")),
    ],
)
def test_absurd_values_in_a_file(command, write_photo, flag, key, value):
    Path("s.toml").write_text(f"{key} = {value}")
    run = command(f"{COMPRESS} {flag} s.toml", write_photo("a.png"))
    assert run.status == 1
    assert "s.toml" in the_error(run)


@pytest.mark.parametrize("text", ["processor_mw = 1e308", "throughput_mbit_s = 1e-320"])
def test_figures_that_would_make_the_energy_infinite(command, write_photo, text):
    Path("s.toml").write_text(text)
    run = command(f"{COMPRESS} --json --energy s.toml", write_photo("a.png"))
    assert "beyond any device" in the_error(run)


@pytest.mark.parametrize("flag", ["--seed", "--max-edge", "--jobs", "--max-size", "--population"])
def test_absurd_numbers_in_flags(command, write_photo, flag):
    run = command(f"compress {flag} {'9' * 400}", write_photo("a.png"))
    assert run.status == 2
    assert "not" in the_error(run)


@pytest.mark.parametrize(
    "words",
    [
        "front a.png --algorithm enmoga --population",
        *(f"study zdt1 {flag}" for flag in ("--population", "--evaluations", "--seeds")),
    ],
)
def test_counts_that_no_array_could_hold(command, words):
    run = command(words, 10**30)
    assert run.status == 2
    assert "must be at most" in the_error(run)


@pytest.mark.parametrize(
    ("words", "where"),
    [
        ("compress a.png", "jpegopt.batch.discover.inputs.Input.read"),
        ("compress a.png", "jpegopt.batch.discover.headers.read_header"),
        (f"{COMPRESS} a.png", "os.fsync"),
        ("front a.png", "jpegopt.find_front"),
        ("export f.json --pick knee -o b.jpg", "jpegopt.load_front"),
        ("measure a.png a.png", "jpegopt.measure"),
        ("check a.png --max-size 1MB", "jpegopt.batch.check.find_inputs"),
        ("study zdt1 --algorithm moead --seeds 1 --jobs 1", "jpegopt.study.runs.run_in_stages"),
    ],
)
def test_running_out_of_memory(command, write_photo, files_now, monkeypatch, words, where):
    def exhaust(*arguments, **keywords):
        raise MemoryError

    write_photo("a.png")
    monkeypatch.setattr(where, exhaust)
    run = command(words)
    assert run.status == 1
    assert "not enough memory" in the_error(run)
    assert list(files_now()) == ["a.png"]


def test_a_file_that_exhausts_the_memory_fails_alone(write_photo, monkeypatch):
    def read_bytes(path, real=Path.read_bytes):
        if path.name == "a.png":
            raise MemoryError
        return real(path)

    write_photo("in/a.png"), write_photo("in/b.png")
    monkeypatch.setattr(Path, "read_bytes", read_bytes)
    outcomes = jpegopt.compress_files("in", psnr=33, effort="fast", jobs=2)
    assert [each.status for each in outcomes] == ["failed", "compressed"]
    assert outcomes[0].message.endswith("a.png: not enough memory")


def test_a_test_problem_of_absurd_size(command):
    run = command(f"study zdt1:{'9' * 90}")
    assert run.status == 2
    assert "size must be at most" in the_error(run)
