"""A search from coarse to fine."""

import numpy as np
import pytest
from pymoo.core.problem import Problem

from jpegopt.optimizers.runner import OPTIMIZERS
from jpegopt.optimizers.staging import run_in_stages

FINE = np.arange(10) >= 2


class Bowl(Problem):
    """The least sum is where every variable but the first is 0.5."""

    def __init__(self):
        super().__init__(n_var=len(FINE), n_obj=2, xl=-1.0, xu=1.0)

    def _evaluate(self, variables, out, *_, **__):
        distances = np.square(variables[:, 1:] - 0.5).sum(axis=1)
        out["F"] = distances[:, np.newaxis] + 0.01 * variables[:, :1] * [1, -1]


@pytest.mark.parametrize("name", OPTIMIZERS)
def test_fine_variables_wait_and_then_gain(name):
    batches, counts = [], []

    def record(variables, _, count):
        batches.append(variables.copy())
        counts.append(count)

    settings = {"evaluations": 400, "population": 8, "weights": (1, 1), "on_batch": record}
    found = run_in_stages(name, Bowl(), fine=FINE, **settings)
    tried = np.vstack(batches)
    assert counts == np.cumsum([len(batch) for batch in batches]).tolist()
    assert len(tried) == 400
    assert not tried[:300, FINE].any()
    # With the fine variables at 0, the mean of the objectives is at least 2.
    assert found.F.mean(axis=1).min() < 2
    assert np.allclose(found.F, Bowl().evaluate(found.X))
