import numpy as np
import pytest
from scipy import sparse

from linear_cge.solve.failures import Singular
from linear_cge.solve.linear.factorization import Factorization
from linear_cge.solve.linear.solver import LinearSolver


def shuffled_system(seed, size):
    """Sparse and well conditioned, with a few full rows and columns, in no helpful order."""
    random = np.random.default_rng(seed)
    dense = random.normal(size=(size, size)) * (random.random((size, size)) < 2 / size)
    dense[:3] = random.normal(size=(3, size)) / size
    dense[:, :3] = random.normal(size=(size, 3))
    dense += np.diag(1 + np.abs(dense).sum(axis=1))
    return random, dense[random.permutation(size)][:, random.permutation(size)]


def solver_for(matrix):
    size = matrix.shape[0]
    return LinearSolver(matrix, np.ones(size, dtype=bool), np.arange(size) % 7)


@pytest.mark.parametrize(("seed", "size"), [(0, 5), (1, 40), (2, 300), (3, 1500)])
def test_one_factorisation_serves_while_values_drift(seed, size):
    random, dense = shuffled_system(seed, size)
    row_scales = 10 ** random.uniform(-20, 6, size)
    matrix = sparse.csr_array(dense * row_scales[:, None])
    solver = solver_for(matrix)
    for _ in range(4):
        x = random.normal(size=size)
        np.testing.assert_allclose(solver.solve(matrix @ x), x, atol=1e-7)
        matrix.data *= random.uniform(0.999, 1.001, matrix.nnz)
    assert solver.effort.factorizations == 1


def test_it_factorises_again_when_the_old_factors_no_longer_help():
    random = np.random.default_rng(4)
    matrix = sparse.csr_array(random.normal(size=(100, 100)))
    solver, x = solver_for(matrix), random.normal(size=100)
    solver.solve(matrix @ x)
    matrix.data[:], x = random.normal(size=matrix.nnz), random.normal(size=100)
    np.testing.assert_allclose(solver.solve(matrix @ x), x, atol=1e-8)
    assert solver.effort.factorizations == 2


def test_sparse_rounds_shrink_the_dense_core():
    random, dense = shuffled_system(5, 1500)
    factors, x = Factorization(sparse.csr_array(dense)), random.normal(size=1500)
    np.testing.assert_allclose(factors.solve(dense @ x), x, atol=1e-9)
    assert factors.core_size < 750


@pytest.mark.parametrize("fault", ["dependent rows", "empty row", "empty column"])
def test_a_singular_matrix_gives_its_free_direction(fault):
    _, dense = shuffled_system(6, 200)
    if fault == "empty column":
        dense[:, 9] = 0
    else:
        dense[9] = dense[10] - 2 * dense[11] if fault == "dependent rows" else 0
    with pytest.raises(Singular) as caught:
        solver_for(sparse.csr_array(dense)).solve(np.ones(200))
    direction = caught.value.free_direction
    assert np.abs(dense @ direction).max() < 1e-8 * np.abs(direction).max()
