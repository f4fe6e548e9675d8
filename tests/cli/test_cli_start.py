"""What a warm run leaves out, to start soon."""

import subprocess
import sys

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
