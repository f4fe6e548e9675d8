"""What every one of the twelve optimizers promises."""

import random
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.problems import get_problem

from jpegopt.errors import OptionError
from jpegopt.optimizers.runner import OPTIMIZERS, parameter_names, run_optimizer
from jpegopt.optimizers.weights import pick_by_weights
from jpegopt.options import CHOICES

every_optimizer = pytest.mark.parametrize("name", OPTIMIZERS)
SCALARISED = ["enmoga", "enmopso", "enmode", "enmoes", "enmops"]
pytestmark = pytest.mark.filterwarnings("error")


class Bowls(Problem):
    """Squared distances to some centres. The Pareto set lies between them."""

    def __init__(self, centres=(-1, 1), n_var=4, xl=-5, xu=5, **options):
        super().__init__(n_var=n_var, n_obj=len(centres), xl=xl, xu=xu, **options)
        self.centres, self.seen = np.array(centres), []

    def objectives(self, x):
        return ((x[:, :, None] - self.centres) ** 2).sum(axis=1)

    def _evaluate(self, x, out, *args, **kwargs):
        self.seen.append(x.copy())
        out["F"] = self.objectives(x)


class Fenced(Bowls):
    def __init__(self, least_first_variable):
        super().__init__(n_ieq_constr=1)
        self.least = least_first_variable

    def _evaluate(self, x, out, *args, **kwargs):
        super()._evaluate(x, out)
        out["G"] = self.least - x[:, 0]


def test_the_names_are_those_that_users_can_choose():
    assert set(OPTIMIZERS) == set(CHOICES["algorithm"]) - {"auto"}


@every_optimizer
@pytest.mark.parametrize("budget", [1, 7, 12, 13, 131])
def test_the_budget_is_exact_and_every_batch_is_reported(name, budget):
    problem, batches = Bowls(), []
    result = run_optimizer(
        name, problem, evaluations=budget, population=12, on_batch=lambda *b: batches.append(b)
    )
    variables, objectives, counts = zip(*batches, strict=True)
    assert counts[-1] == budget == sum(map(len, problem.seen))
    assert list(counts) == list(np.cumsum([len(batch) for batch in problem.seen]))
    np.testing.assert_array_equal(np.vstack(variables), np.vstack(problem.seen))
    np.testing.assert_array_equal(np.vstack(objectives), problem.objectives(np.vstack(variables)))
    np.testing.assert_array_equal(result.F, problem.objectives(result.X))


@every_optimizer
def test_runs_depend_on_the_seed_alone_even_in_threads(name, capsys):
    def run(seed):
        return run_optimizer(name, Bowls(), evaluations=120, population=10, seed=seed).X.tobytes()

    def process_state():
        return np.random.get_state()[1:3][0].tobytes(), random.getstate(), list(warnings.filters)

    before = process_state()
    alone = run(1)
    with ThreadPoolExecutor(3) as pool:
        first, second, other = pool.map(run, [1, 1, 2])
    assert alone == first == second != other
    assert process_state() == before
    assert capsys.readouterr() == ("", "")


@every_optimizer
def test_it_beats_random_search(name):
    problem = Bowls(n_var=8)
    found = run_optimizer(name, problem, evaluations=1000, population=20, weights=[1, 1])
    guesses = problem.objectives(np.random.default_rng(0).uniform(-5, 5, (1000, 8)))
    least_possible = 2 * 8
    excess = found.F.sum(axis=1).min() - least_possible
    assert excess < (guesses.sum(axis=1).min() - least_possible) / 2


@every_optimizer
@pytest.mark.parametrize("count", [1, 30])
def test_a_warm_start_is_evaluated_first_and_never_lost(name, count):
    problem = Bowls()
    optimal = np.linspace(-1, 1, count)[:, None].repeat(4, axis=1)
    result = run_optimizer(name, problem, evaluations=100, population=8, initial=optimal)
    np.testing.assert_array_equal(problem.seen[0][:count], optimal)
    for point in problem.objectives(optimal):
        assert (point >= result.F).all(axis=1).any()


@every_optimizer
def test_the_result_is_non_dominated_with_many_objectives(name):
    points = run_optimizer(name, Bowls((-2, -1, 0, 1, 3)), evaluations=150, population=11).F
    assert ((points[:, None] <= points).all(axis=2) == np.eye(len(points))).all()


@every_optimizer
@pytest.mark.parametrize(
    ("vtype", "lower", "upper"),
    [(float, [-1e6, 3, 0, -2], [-1e5, 3, 1e-6, 2]), (int, [1, 3, 0, -2], [255, 3, 1, 2])],
)
def test_candidates_respect_bounds_and_type(name, vtype, lower, upper):
    problem = Bowls(xl=np.array(lower), xu=np.array(upper), vtype=vtype)
    run_optimizer(name, problem, evaluations=150, population=8)
    seen = np.vstack(problem.seen)
    assert seen.dtype == vtype
    assert ((lower <= seen) & (seen <= upper)).all()


@every_optimizer
def test_bits_are_searched_as_bits(name):
    problem = Bowls((0, 1), n_var=10, xl=None, xu=None, vtype=bool)
    result = run_optimizer(name, problem, evaluations=100, population=8)
    assert np.vstack(problem.seen).dtype == bool
    assert (result.F.sum(axis=1) == 10).all()


@every_optimizer
def test_constraints_come_before_objectives(name):
    result = run_optimizer(name, Fenced(4), evaluations=300, population=12)
    assert (result.X[:, 0] >= 4).all()

    hopeless = Fenced(6)
    result = run_optimizer(name, hopeless, evaluations=100, population=12)
    assert (result.violation == 6 - np.vstack(hopeless.seen)[:, 0].max()).all()


@every_optimizer
def test_undefined_objectives_are_never_returned(name):
    class Holed(Bowls):
        def objectives(self, x):
            return np.where(x[:, :1] < 0, [np.nan, -np.inf], super().objectives(x))

    result = run_optimizer(name, Holed(), evaluations=150, population=12)
    assert (result.X[:, 0] >= 0).all()


@every_optimizer
def test_flat_objectives_and_the_smallest_population_do_no_harm(name):
    class Flat(Bowls):
        def objectives(self, x):
            return np.ones((len(x), 2))

    assert len(run_optimizer(name, Flat(n_var=1), evaluations=100, population=4)) == 1


@every_optimizer
def test_the_callback_can_cancel(name):
    def stop(variables, objectives, count):
        if count > 20:
            raise KeyboardInterrupt

    problem = Bowls()
    with pytest.raises(KeyboardInterrupt):
        run_optimizer(name, problem, evaluations=10_000, population=10, on_batch=stop)
    assert sum(map(len, problem.seen[:-1])) <= 20


@pytest.mark.parametrize("name", SCALARISED)
def test_weights_lead_to_the_analytic_optimum(name):
    # (x + 1)² + 3 (x − 1)² is least at x = 0.5.
    result = run_optimizer(
        name,
        Bowls(n_var=2),
        evaluations=600,
        population=16,
        weights=[1, 3],
        parameters={"archive_size": 3},
    )
    np.testing.assert_allclose(result.X[pick_by_weights(result.F, [1, 3])], 0.5, atol=0.15)


@pytest.mark.parametrize("name", SCALARISED)
def test_a_sweep_covers_the_front_whatever_the_scales(name):
    class Lopsided(Bowls):
        def objectives(self, x):
            return super().objectives(x) * [1, 1e4]

    result = run_optimizer(name, Lopsided(n_var=2), evaluations=800, population=10)
    assert np.histogram(result.X.mean(axis=1), bins=4, range=(-1, 1))[0].all()


@every_optimizer
def test_no_parameter_is_ignored(name):
    def trajectory(**parameters):
        batches = []
        result = run_optimizer(
            name,
            get_problem("zdt1", n_var=3),
            evaluations=400,
            population=12,
            parameters=usual | parameters,
            on_batch=lambda variables, *_: batches.append(variables),
        )
        return np.vstack([*batches, result.X]).tobytes()

    usual = {"tabu_effort": 50, "repository_size": 5} if name == "mepsola" else {}
    values = {"fuzziness": 1.5, "tabu_list_size": 1, "reuse_limit": 1, "replacements": 1}
    values |= {"improvement_trials": 1, "sweep_size": 3, "mutation_horizon": 1}
    expected = trajectory()
    for parameter in parameter_names(name):
        whole = "int" in str(OPTIMIZERS[name].__dataclass_fields__[parameter].type)
        value = values.get(parameter, 2 if whole else 0.7)
        assert trajectory(**{parameter: value}) != expected, parameter


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("nsga9", {}, "unknown algorithm 'nsga9'; choose from enmoga"),
        ("moamo", {"evaluations": 0}, "evaluations must be a whole number of at least 1"),
        ("moamo", {"seed": -1}, "seed must be"),
        ("enmode", {"population": 3}, "at least 4, not 3"),
        ("enmode", {"population": 10.5}, "whole number"),
        ("enmode", {"parameters": {"dither": 1}}, "no parameter 'dither'; it has .*crossover_rate"),
        ("enmode", {"parameters": {"crossover_rate": 2}}, "from 0 to 1, not 2"),
        ("enmoes", {"parameters": {"sigma": np.nan}}, "sigma must be a number"),
        ("enmoga", {"weights": [1]}, "each of the 2 objectives"),
        ("ennsga2", {"weights": [0, 0]}, "not all zero"),
        ("lmoea", {"initial": np.zeros((2, 3))}, "4 variables each"),
        ("lmoea", {"initial": np.full((2, 4), 9)}, "within the problem's bounds"),
        ("lmoea", {"initial": np.zeros((60, 4))}, "cover the 60 initial individuals"),
    ],
)
def test_bad_options_are_explained(name, options, message):
    with pytest.raises(OptionError, match=message):
        run_optimizer(name, Bowls(), **{"evaluations": 50, **options})


@pytest.mark.parametrize(
    ("lower", "upper", "message"),
    [(None, None, "finite bounds"), (0, np.inf, "finite bounds"), (1, 1, "nothing to search")],
)
def test_unusable_bounds_are_explained(lower, upper, message):
    with pytest.raises(OptionError, match=message):
        run_optimizer("enmops", Bowls(xl=lower, xu=upper), evaluations=10)
