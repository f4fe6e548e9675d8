"""Running out of memory, foreseen and not."""

import errno
import io
import pickle
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image, ImageFile

import jpegopt
from jpegopt.quality.ssimulacra2 import Scorer
from jpegopt.system import control_groups, memory

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only Linux's limits are read")

UNDER_A_LIMIT = """
import resource, psutil, jpegopt
jpegopt.compress("small.png", jobs=1)
limit = psutil.Process().memory_info().vms + 150_000_000
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
for name in ("huge.png", "large.png", "small.png"):
    try:
        print(jpegopt.compress(name, jobs=1).status)
    except jpegopt.JpegoptError as error:
        print(error)
"""


@pytest.mark.parametrize(
    "failure",
    [
        MemoryError(),
        OSError(errno.ENOMEM, "Cannot allocate memory"),
        OSError("out of memory when reading image file"),
        RuntimeError("can't start new thread"),
    ],
)
@pytest.mark.parametrize("step", [(ImageFile.ImageFile, "load"), (Scorer, "__init__")])
@pytest.mark.parametrize(
    "call", [jpegopt.compress, jpegopt.find_front, lambda path: jpegopt.measure(path, path)]
)
def test_a_failed_allocation_names_the_file(call, step, failure, write_photo, monkeypatch):
    def fail(*_):
        raise failure

    path = write_photo("photo.png")
    monkeypatch.setattr(*step, fail)
    with pytest.raises(jpegopt.InputError, match=r"^photo\.png: not enough memory") as refusal:
        call(path)
    assert isinstance(refusal.value, MemoryError)
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


@linux_only
def test_an_address_space_limit_is_foreseen_and_what_fits_is_done(write_photo):
    write_photo("small.png")
    Image.new("1", (12_000, 12_000)).save("huge.png")
    Image.new("L", (4000, 3000)).save("large.png")
    said = subprocess.check_output([sys.executable, "-c", UNDER_A_LIMIT], text=True).splitlines()
    assert said[0].startswith("huge.png: not enough memory (it needs at least")
    assert said[1].startswith("large.png: not enough memory (it needs at least")
    assert said[2] == "compressed"


@linux_only
@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/pod/box", ["pod/memory.max", "pod/memory.swap.max"]),
        ("4:memory:/pod/box", ["memory/pod/memory.memsw.limit_in_bytes"]),
    ],
)
def test_a_containers_limit_is_foreseen_from_the_header(membership, files, tmp_path, monkeypatch):
    (tmp_path / "cgroup").write_text(membership)
    for name in files:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("1000000\n")
    monkeypatch.setattr(control_groups, "_MEMBERSHIPS", tmp_path / "cgroup")
    monkeypatch.setattr(control_groups, "_ROOT", tmp_path)
    with pytest.raises(jpegopt.InputError, match=r"not enough memory .it needs at least 90.00 MB"):
        jpegopt.compress(b"P6 3000 3000 255\n")


def test_a_file_that_is_kept_needs_no_room_for_a_search(monkeypatch):
    file = io.BytesIO()
    Image.fromarray(np.zeros((1500, 1500), np.uint8)).save(file, "JPEG")
    monkeypatch.setattr(memory, "_headrooms", lambda: [20_000_000])
    assert jpegopt.compress(file.getvalue(), max_size="1MB").status == "kept"
    with pytest.raises(jpegopt.InputError, match="not enough memory"):
        jpegopt.compress(file.getvalue())
