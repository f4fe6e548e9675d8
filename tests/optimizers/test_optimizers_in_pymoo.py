"""The four public algorithms, used as pymoo's own are."""

import pickle

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem
from pymoo.indicators.igd import IGD
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.sampling.lhs import LHS
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.termination import get_termination
from pymoo.termination.collection import TerminationCollection

from jpegopt import optimizers
from jpegopt.optimizers import LMOEA, MEPSOLA, MOAMO, MicroMOGAIF
from jpegopt.optimizers.runner import run_optimizer

every_algorithm = pytest.mark.parametrize("kind", [LMOEA, MEPSOLA, MOAMO, MicroMOGAIF])
ZDT1 = get_problem("zdt1", n_var=5)


def test_the_public_surface():
    assert dir(optimizers) == ["LMOEA", "MEPSOLA", "MOAMO", "MicroMOGAIF"]
    assert not hasattr(optimizers, "NSGA2")


@every_algorithm
def test_a_constrained_result_is_what_the_problem_says(kind):
    problem = get_problem("tnk")
    result = minimize(problem, kind(pop_size=20), ("n_eval", 333), seed=1)
    objectives, constraints = problem.evaluate(result.X)
    np.testing.assert_allclose(result.F, objectives)
    np.testing.assert_allclose(result.G, constraints)
    assert (constraints <= 0).all()
    assert result.algorithm.evaluator.n_eval == 333
    assert len(result.pop) > 0


@every_algorithm
def test_nothing_feasible_gives_pymoos_usual_answer(kind):
    class Impossible(ElementwiseProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"], out["H"] = list(x), [x.sum() - 5]

    problem = Impossible(n_var=2, n_obj=2, n_eq_constr=1, xl=0, xu=1)
    assert minimize(problem, kind(pop_size=8), ("n_eval", 30), seed=1).X is None
    least = minimize(problem, kind(pop_size=8), ("n_eval", 30), return_least_infeasible=True)
    np.testing.assert_allclose(least.CV.ravel(), 5 - least.X.sum(axis=1), atol=1e-3)


@every_algorithm
def test_every_way_of_driving_it_agrees(kind):
    def prepared(**options):
        return kind(pop_size=10).setup(ZDT1, termination=("n_eval", 155), seed=3, **options)

    expected = prepared().run().F

    batches = []
    watched = prepared(evaluator=Evaluator(callback=batches.append)).run()
    np.testing.assert_array_equal(watched.F, expected)
    assert sum(map(len, batches)) == 155

    by_hand = prepared()
    while by_hand.has_next():
        batch = by_hand.ask()
        by_hand.tell(infills=batch.set("F", ZDT1.evaluate(batch.get("X"))))
    np.testing.assert_array_equal(by_hand.result().F, expected)

    interrupted = prepared()
    for _ in range(3):
        interrupted.next()
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(interrupted)).run().F, expected)


@every_algorithm
def test_history_and_callbacks_follow_generations(kind):
    seen = []
    result = minimize(
        ZDT1,
        kind(pop_size=8),
        ("n_gen", 4),
        seed=1,
        save_history=True,
        callback=lambda algorithm: seen.append(algorithm.opt.get("F")),
    )
    assert len(seen) == len(result.history) == 4
    for front, snapshot in zip(seen, result.history, strict=True):
        np.testing.assert_array_equal(snapshot.opt.get("F"), front)


@every_algorithm
def test_the_budget_holds_inside_a_combined_termination(kind):
    either = TerminationCollection(get_termination("n_gen", 50), get_termination("n_eval", 47))
    assert minimize(ZDT1, kind(pop_size=10), either, seed=1).algorithm.evaluator.n_eval == 47


@every_algorithm
def test_unknown_keywords_are_refused(kind):
    with pytest.raises(TypeError, match="popsize"):
        kind(popsize=10)


def test_sampling_takes_what_pymoo_takes():
    def start(sampling):
        return MOAMO(pop_size=8, sampling=sampling).setup(ZDT1, seed=1).ask().get("X")

    assert (np.arange(8) == np.sort((start(LHS()) * 8).astype(int), axis=0).T).all()
    given = np.full((2, 5), 0.25)
    np.testing.assert_array_equal(start(Population.new(X=given))[:2], given)


def test_mepsola_starts_from_equally_spaced_values_of_many_variables():
    swarm = MEPSOLA(pop_size=11).setup(get_problem("zdt1", n_var=200), seed=1)
    start = swarm.ask().get("X")
    np.testing.assert_allclose(np.sort(start, axis=0).T, np.tile(np.linspace(0, 1, 11), (200, 1)))


@pytest.mark.parametrize(
    "algorithm",
    [MOAMO(pop_size=30), MicroMOGAIF(), MEPSOLA(pop_size=30), LMOEA(pop_size=30)],
    ids=lambda algorithm: type(algorithm).__name__,
)
def test_the_true_front_is_found(algorithm):
    result = minimize(ZDT1, algorithm, ("n_eval", 3000), seed=1)
    assert IGD(ZDT1.pareto_front())(result.F) < 0.04


def test_our_nsga2_converges_like_pymoos():
    problem = get_problem("zdt1", n_var=10)
    distance = IGD(problem.pareto_front())
    options = {"evaluations": 1200, "population": 40, "parameters": {"mutation_probability": 0.1}}
    stock = NSGA2(pop_size=40, crossover=SBX(prob=0.9, eta=20))
    ours = [distance(run_optimizer("ennsga2", problem, seed=s, **options).F) for s in range(5)]
    theirs = [distance(minimize(problem, stock, ("n_eval", 1200), seed=s).F) for s in range(5)]
    assert np.median(ours) < 1.5 * np.median(theirs)


@pytest.mark.parametrize("name", ["ennsga3", "moead"])
def test_reference_directions_spread_points_over_a_scaled_sphere(name):
    sphere, scales = get_problem("dtlz2", n_var=4), np.array([1, 10, 100])
    problem = get_problem("dtlz2", n_var=4)
    problem._evaluate = lambda x, out: out.update(F=sphere.evaluate(x) * scales)
    points = run_optimizer(name, problem, evaluations=2500, population=28).F / scales
    directions = np.abs(np.random.default_rng(0).normal(size=(300, 3)))
    assert IGD(directions / np.linalg.norm(directions, axis=1, keepdims=True))(points) < 0.16
