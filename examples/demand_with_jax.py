"""Trains a demand model in JAX through the expected cost. It needs `pip install jax`.

Each item's level and mean cost are on record, but not its orders. A linear model gives the rate and
the sizes from an item's features, and is fitted so that the expected costs are those recorded.
"""

import jax
import jax.numpy as jnp
import numpy as np
from scipy import optimize

from fastinv import kernels

jax.config.update("jax_enable_x64", True)

TERMS = (7.0, 1.0, 20.0, False)  # the lead time, the costs of holding and losing, and the rule
FEATURES, LARGEST_SIZE = 3, 4


def _gradient(*arrays):
    rates, pmfs, levels = map(np.asarray, arrays)
    slope = kernels.lost_sales_gradient_many(rates, pmfs, *TERMS, levels)
    return slope.value, slope.rate, slope.size


def _forward(rates, pmfs, levels):
    shapes = [jax.ShapeDtypeStruct(each.shape, float) for each in (rates, rates, pmfs)]
    cost, by_rate, by_size = jax.pure_callback(_gradient, shapes, rates, pmfs, levels)
    return cost, (by_rate, by_size)


def _backward(slopes, cotangent):
    by_rate, by_size = slopes
    return cotangent * by_rate, cotangent[:, None] * by_size, None


@jax.custom_vjp
def expected_cost(rates, pmfs, levels):
    """Of each item, with a pmf in each row. It is NaN for one that the kernel refuses."""
    return _forward(rates, pmfs, levels)[0]


expected_cost.defvjp(_forward, _backward)


def predicted_costs(weights, features, levels):
    scores = jnp.dot(features, weights.reshape(FEATURES, 1 + LARGEST_SIZE))
    pmfs = jax.nn.softmax(scores.at[:, 0].set(-jnp.inf))  # no order is empty
    return expected_cost(jnp.exp(scores[:, 0]), pmfs, levels)


def loss(weights, features, levels, costs):
    return jnp.mean(jnp.log(predicted_costs(weights, features, levels) / costs) ** 2)


def made_up_items(count, seed=1):
    random = np.random.default_rng(seed)
    features = np.column_stack([np.ones(count), random.normal(size=(count, FEATURES - 1))])
    levels = random.integers(5, 60, count).astype(float)
    weights = jnp.asarray(random.normal(0, 0.4, FEATURES * (1 + LARGEST_SIZE)))
    return features, levels, predicted_costs(weights, features, levels)


if __name__ == "__main__":
    items = made_up_items(500)
    start = np.zeros(FEATURES * (1 + LARGEST_SIZE))
    objective = jax.jit(jax.value_and_grad(loss))
    fitted = optimize.minimize(objective, start, items, jac=True, method="L-BFGS-B", tol=1e-12)
    before, after = (np.sqrt(loss(jnp.asarray(each), *items)) for each in (start, fitted.x))
    print(f"the costs' typical error fell from {before:.0%} to {after:.2%}")
