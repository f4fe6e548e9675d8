"""Three objectives over real, integer and binary genes at once."""

from itertools import product

import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.indicators.hv import HV
from pymoo.optimize import minimize

from jpegopt.errors import OptionError
from jpegopt.optimizers import MOAMO
from jpegopt.optimizers.runner import OPTIMIZERS, run_optimizer
from jpegopt.optimizers.scalarised import Scalarised
from jpegopt.optimizers.variables import Box

PARETO = [name for name, kind in OPTIMIZERS.items() if not issubclass(kind, Scalarised)]
TYPES = [float, float, int, int, bool]
pytestmark = pytest.mark.filterwarnings("error")


class Choices(Problem):
    """A real and two choices trade the objectives off. The other genes are best at 0.3 and 200."""

    def __init__(self, vtype=TYPES):
        bounds = {"xl": np.array([0, 0, 1, 0, 0]), "xu": np.array([1, 1, 255, 2, 1])}
        super().__init__(n_var=5, n_obj=3, vtype=vtype, **bounds)
        self.seen = []

    def _evaluate(self, x, out, *args, **kwargs):
        self.seen.append(x.copy())
        place, real, wide, level, switch = x.T
        waste = (real - 0.3) ** 2 + ((wide - 200) / 255) ** 2
        costs = place + (1 - switch) / 2, 1 - place + level / 4, (2 - level) / 2 + switch / 2
        out["F"] = np.column_stack(costs) + waste[:, None]


@pytest.mark.parametrize("name", OPTIMIZERS)
def test_each_gene_keeps_its_type_and_bounds(name):
    problem = Choices()
    result = run_optimizer(name, problem, evaluations=150, population=12)
    seen = np.vstack([*problem.seen, result.X])
    assert (seen == seen.round()).all(axis=0).tolist() == [False, False, True, True, True]
    assert ((problem.xl <= seen) & (seen <= problem.xu)).all()
    np.testing.assert_array_equal(result.F, problem.evaluate(result.X))


@pytest.mark.parametrize("name", PARETO)
def test_the_front_is_found_from_a_start_that_has_only_one_of_the_choices(name):
    problem, volume = Choices(), HV(ref_point=np.full(3, 2.0))
    optimal = product(np.linspace(0, 1, 50), [0.3], [200], range(3), range(2))
    best = volume(problem.evaluate(np.array(list(optimal))))
    start = [[place, 0.9, 40, 0, 0] for place in np.linspace(0, 1, 30)]
    result = run_optimizer(name, problem, evaluations=2000, population=30, initial=start)
    assert [len(set(gene)) for gene in result.X[:, 3:].T] == [3, 2]
    assert volume(result.F) > 0.9 * best


@pytest.mark.parametrize("name", PARETO)
@pytest.mark.parametrize("slope", [0, 3])
def test_a_third_objective_may_be_constant_or_follow_the_first(name, slope):
    class Redundant(Choices):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = np.column_stack([x[:, 0], 1 - x[:, 0] + x[:, 4], slope * x[:, 0]])

    front = run_optimizer(name, Redundant(), evaluations=300, population=12).F
    assert np.ptp(front[front[:, :2].sum(axis=1) < 1.001, 0]) > 0.7


def test_a_gene_with_few_values_mutates_to_each_of_the_others_alike():
    parents = np.tile([0.5, 0.5, 100, 1, 0], (4000, 1))
    mutants = Box.of(Choices()).mutate(parents, np.random.default_rng(0), eta=20, probability=0.5)
    shares = np.bincount(mutants[:, 3].astype(int)) / 4000
    np.testing.assert_allclose([*shares, mutants[:, 4].mean()], [0.25, 0.5, 0.25, 0.5], atol=0.03)


def test_pymoo_runs_a_mixed_problem_too():
    result = minimize(Choices(), MOAMO(pop_size=12), ("n_eval", 100), seed=0)
    np.testing.assert_array_equal(result.X[:, 2:], result.X[:, 2:].round())


def test_a_list_of_types_must_cover_the_variables():
    with pytest.raises(OptionError, match="5 variables, but vtype lists 2 types"):
        run_optimizer("moamo", Choices([float, int]), evaluations=10)
