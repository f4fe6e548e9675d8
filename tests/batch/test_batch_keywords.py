"""The types of `compress_files`' keywords."""

import subprocess
import sys
from pathlib import Path
from typing import get_type_hints

import jpegopt
from jpegopt.options import ImageKeywords, Options

CALLS = """\
import jpegopt
jpegopt.compress_files("in", "out", effort="fast", max_size="20KB", convert="never")
jpegopt.compress_files("in", "out", effort="fastest")
jpegopt.compress_files("in", "out", efort="fast")
jpegopt.compress_files("in", "out", convert="sometimes")
"""


def test_every_image_keyword_has_the_type_that_it_has_in_compress():
    hints = get_type_hints(jpegopt.compress)
    expected = {name: hints[name] for name in Options.__dataclass_fields__}
    assert get_type_hints(ImageKeywords) == expected


def test_mypy_rejects_only_the_wrong_calls(tmp_path):
    # Following only the modules that hold the signature keeps this quick.
    (tmp_path / "calls.py").write_text(CALLS)
    (tmp_path / "mypy.ini").write_text(
        f"[mypy]\nmypy_path = {Path(jpegopt.__file__).parents[1]}\nfollow_imports = skip\n"
        "[mypy-jpegopt,jpegopt.options,jpegopt.batch.run,jpegopt.options]\n"
        "follow_imports = silent\n"
    )
    command = [sys.executable, "-m", "mypy", "calls.py"]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    errors = [line for line in report.splitlines() if ": error:" in line]
    assert [line.split(":")[1] for line in errors] == ["3", "4", "5"], report
    assert "fastest" in errors[0]
