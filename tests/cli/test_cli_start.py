"""What a warm run leaves out, to start soon."""

import subprocess
import sys

import pytest
import typer.main

from jpegopt_cli.app import app
from jpegopt_cli.values import read_plainly

NEEDLESS = "numba pydantic rich scipy skimage tifffile pathspec pymoo matplotlib jinja2 email"


def test_a_warm_run_imports_nothing_that_it_does_not_use(command, write_photo):
    words = "compress a.png --force --ssimulacra2 70.5 --max-edge 60 --no-progressive"
    write_photo("a.png")
    assert command(words).status == 0
    script = (
        "import sys, jpegopt_cli; status = jpegopt_cli.main();"
        f"sys.exit(status or ' '.join({set(NEEDLESS.split())} & set(sys.modules)) or 0)"
    )
    ended = subprocess.run([sys.executable, "-c", script, *words.split()], capture_output=True)
    assert ended.returncode == 0, ended.stderr


@pytest.mark.parametrize(
    "value", [None, True, 3, 0.5, "", "7", "007", "7.50", "-1", "1e3", "1_0", "٣", "x", ("a", "7")]
)
def test_values_are_read_exactly_as_typer_reads_them(value):
    def outcome(parameter):
        try:
            return repr(parameter.get_runtime_param().coerce(value, param=parameter, ctx=None))
        except typer.BadParameter as error:
            return error.message

    for parameter in typer.main.get_command(app).commands["compress"].params:
        expected = outcome(parameter)
        assert outcome(*read_plainly([parameter])) == expected, parameter.name
