"""Run jpegopt or its tests from a fresh clone, in an environment that this script sets up.

python3 run.py compress benchmark_images -o compressed    (or any other jpegopt command)
python3 run.py test                                       (more arguments go to pytest)
python3 run.py lint
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
TOOLS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
EXTRAS = {"test": "[test]", "lint": "[test,lint]", "gui": "[gui]"}
LINTERS = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]]


def install(extras: str) -> None:
    """Install the project once for each set of extras, and again when its requirements change."""
    requirements = (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT) + extras.encode()
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(requirements).hexdigest()[:16]}"
    if stamp.exists():
        return
    print(f"Installing into {ENVIRONMENT}, once. This takes a minute or two.", file=sys.stderr)
    pip = [TOOLS / "python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    for command in ([sys.executable, "-m", "venv", ENVIRONMENT], [*pip, "-e", f".{extras}"]):
        if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
            sys.exit("The installation failed: see above.")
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
    install(EXTRAS.get(task, ""))
    if task == "test":
        return test(arguments[1:])
    if task == "lint":
        return max(subprocess.call([TOOLS / tool, *flags], cwd=ROOT) for tool, *flags in LINTERS)
    return subprocess.call([TOOLS / "jpegopt", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
