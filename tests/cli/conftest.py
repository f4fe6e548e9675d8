import json
from typing import NamedTuple

import pytest

from jpegopt_cli.app import run


class Finished(NamedTuple):
    status: int
    data: bytes
    errors: str

    @property
    def records(self):
        def refuse(constant):
            raise ValueError(f"{constant} is not JSON")

        return [json.loads(line, parse_constant=refuse) for line in self.data.splitlines()]


@pytest.fixture
def command(workspace, capsysbinary):
    """Runs a command in this process. The first argument is split at spaces, the others not."""

    def invoke(words, *more):
        status = run([*words.split(), *map(str, more)])
        data, errors = capsysbinary.readouterr()
        return Finished(status, data, errors.decode())

    return invoke
