"""From samples of a function, through a TensorLy fit, to the certified minimum of the model.

The bound is proved for the fitted polynomial. How well that matches the function is up to the fit.
"""

import numpy as np
from numpy.polynomial import chebyshev
from tensorly.decomposition import tensor_train
from tensorly.tt_tensor import TTTensor

import lrdecomp as lr


def function(x):
    return np.exp(sum(x) / 4) - 2 * np.exp(-sum((v - 0.3) ** 2 for v in x) / 8)


n, degree = 6, 4
nodes = chebyshev.chebpts1(degree + 1)
samples = function(np.meshgrid(*[nodes] * n, indexing="ij"))
fit = tensor_train(samples, rank=[1] + [2] * (n - 1) + [1])

# Interpolation acts on each core alone: it turns values at the nodes into Chebyshev coefficients.
interpolate = np.linalg.inv(chebyshev.chebvander(nodes, degree))
coefficients = TTTensor([interpolate @ core for core in fit])

problem = lr.Problem(lr.from_tensorly(coefficients, basis="chebyshev"), box=(-1, 1))
result = lr.solve(problem)
print(result)
print(f"the function itself at x: {function(result.x):.6f}")
print(lr.verify(problem, result.certificate()))
