import io
import pickle

import numpy as np
import pytest
from PIL import Image
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from skimage import data
from skimage.metrics import peak_signal_noise_ratio

import jpegopt

SOURCES = {
    "cat": data.chelsea(),
    "odd": data.coffee()[100:237, 200:371],
    "grey": data.camera()[:203, :301],
}


@pytest.mark.parametrize("subsampling", ["444", "420"])
@pytest.mark.parametrize("name", SOURCES)
def test_objectives_agree_with_the_real_files(name, subsampling):
    source, random = SOURCES[name], np.random.default_rng(0)
    problem = jpegopt.QuantTableProblem(source, subsampling=subsampling)
    population = np.array([random.integers(1, top + 1, 128) for top in np.geomspace(1, 255, 20)])
    files = [problem.encode(row) for row in population]
    ratios, qualities = problem.evaluate(population).T
    sizes = ratios * source.shape[0] * source.shape[1] * 3
    real = [peak_signal_noise_ratio(source, np.asarray(Image.open(io.BytesIO(f)))) for f in files]
    assert np.median(abs(sizes / list(map(len, files)) - 1)) < 0.005
    assert np.median(abs(100 / qualities - real)) < 0.15


def test_variables_are_the_two_tables_row_by_row():
    problem = jpegopt.QuantTableProblem(SOURCES["odd"])
    row = np.arange(128) + 0.8
    tables = Image.open(io.BytesIO(problem.encode(row))).quantization
    assert tables[0] + tables[1] == list(range(1, 129))
    np.testing.assert_array_equal(problem.evaluate(row), problem.evaluate(row.round()))
    with pytest.raises(jpegopt.OptionError, match="128 variables"):
        problem.encode(row[:64])


def test_pymoo_can_search_and_copy_it():
    problem = pickle.loads(pickle.dumps(jpegopt.QuantTableProblem(SOURCES["odd"])))
    found = minimize(problem, NSGA2(pop_size=20), ("n_gen", 8), seed=1, save_history=True)
    assert (found.F.min(axis=0) < found.history[0].pop.get("F").min(axis=0)).all()
