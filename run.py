"""Run jpegopt or its tests from a fresh clone, in an environment that this script sets up.

python3 run.py compress benchmark_images -o compressed    (or any other jpegopt command)
python3 run.py test                                       (more arguments go to pytest)
python3 run.py lint
python3 run.py test-lowest                                (with the oldest allowed dependencies)
"""

import hashlib
import os
import platform
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent
IS_LOWEST = sys.argv[1:2] == ["test-lowest"]
ENVIRONMENT = ROOT / (".venv-lowest" if IS_LOWEST else ".venv")
TOOLS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
EXTRAS = {"test": ["test"], "lint": ["test", "lint"], "gui": ["gui"]}
# Each library's main use. All the tests would take minutes more.
LOWEST_TESTS = [
    *("tests/cli", "tests/source", "tests/fronts/test_fronts.py", "tests/test_promises.py"),
    *("tests/batch/test_batch_settings.py", "tests/study/test_study_running.py"),
]
LOWEST_TOOLS = ["pytest", "pytest-xdist", "hypothesis", "imagecodecs"]
LINTERS = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]]
# What venv and pip print, and what that means. The first match counts.
CAUSES = {
    r"ensurepip is not": "this Python cannot make environments: install python3-venv",
    r"No space left|not enough space": "the disk is full",
    r"Permission denied|Access is denied|Read-only file": "a folder or file cannot be written",
    r"NewConnectionError|ProxyError|SSLError|timed out": "pip cannot reach its package index",
    r"(?:Failed building wheel for|No matching distribution found for) (?!jpegopt)([\w.-]+)": (
        "{} has no ready-made package for this Python and processor: try another version of Python"
    ),
}


def explain(printed: str) -> str:
    """Why an installation failed, in a few words."""
    if (platform.system(), platform.machine()) == ("Darwin", "x86_64"):
        return "numba has no package for Intel Macs; on Apple silicon, use an arm64 Python"
    for pattern, cause in CAUSES.items():
        if found := re.search(pattern, printed):
            return cause.format(*found.groups())
    lines = printed.strip().splitlines() or ["no reason was given"]
    errors = [line for line in lines if line.lower().startswith("error")]
    return (errors or lines)[-1].rstrip(".")


def run_or_explain(command: list) -> None:
    ended = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    if ended.returncode:
        message = f"The installation failed: {explain(ended.stdout.decode(errors='replace'))}."
        with suppress(OSError):
            (ENVIRONMENT / "install.log").write_bytes(ended.stdout)
            message += f" Details are in {ENVIRONMENT / 'install.log'}."
        sys.exit(message)


def lowest_requirements() -> list[str]:
    """Each dependency of the library and its readers, at the oldest version that is allowed."""
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    requirements = [*project["dependencies"], *extras["heif"], *extras["jxl"]]
    return [each.partition(",")[0].replace(">=", "==") for each in requirements]


def install(extras: list[str]) -> None:
    """Install the project and each extra once, and again when the requirements change."""
    requirements = (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)
    digest = hashlib.sha256(requirements).hexdigest()[:16]
    stamps = [ENVIRONMENT / f"installed-{digest}-{part}" for part in ("project", *extras)]
    if all(stamp.exists() for stamp in stamps):
        return
    print(f"Installing into {ENVIRONMENT}, once. This takes a minute or two.", file=sys.stderr)
    pip = [TOOLS / "python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    run_or_explain([sys.executable, "-m", "venv", ENVIRONMENT])
    pinned = [*lowest_requirements(), *LOWEST_TOOLS] if IS_LOWEST else []
    run_or_explain([*pip, *pinned, "-e", f".[{','.join(extras)}]" if extras else "."])
    for stamp in stamps:
        stamp.touch()


def test(arguments: list[str]) -> int:
    command = [TOOLS / "python", "-m", "pytest", "--numprocesses=auto", *arguments]
    qt = subprocess.run(
        [command[0], "-c", "import PySide6.QtWidgets"], capture_output=True, text=True
    )
    if qt.returncode and not os.environ.get("CI"):
        print(f"Leaving out the app's tests: {qt.stderr.strip().splitlines()[-1]}", file=sys.stderr)
        command += ["-p", "no:pytest-qt", "--ignore", "tests/gui"]
    return subprocess.call(command, cwd=ROOT)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("jpegopt needs Python 3.11 or later.")
    task = arguments[0] if arguments else ""
    install(EXTRAS.get(task, []))
    if task == "test":
        return test(arguments[1:])
    if IS_LOWEST:
        pytest = [TOOLS / "python", "-m", "pytest", "--numprocesses=auto"]
        return subprocess.call([*pytest, *(arguments[1:] or LOWEST_TESTS)], cwd=ROOT)
    if task == "lint":
        return max(subprocess.call([TOOLS / tool, *flags], cwd=ROOT) for tool, *flags in LINTERS)
    return subprocess.call([TOOLS / "jpegopt", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
