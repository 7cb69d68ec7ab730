"""Order sizes shrunk toward those of similar items.

A few orders seldom include the rare large one that empties the shelf. Items with the same typical
order, taken together, do.
"""

import numpy as np
from scipy import sparse

from fastinv.planning.fitting.samples import Samples
from fastinv_kernels.core.arrays import Floats, Ints

_NEIGHBOURS = 30
_SIMILAR = 1.5  # the largest ratio of typical sizes
_LEAST_ORDERS = 5  # for an item to lend its sizes


def shrunk_weights(samples: Samples, orders: float) -> tuple[Ints, Ints, Floats]:
    """(item, size, weight): each item's own counts, plus so many `orders` from its neighbours.

    They are the items next to it in the order of geometric mean size, and each has the same say.
    One that is not similar lends nothing, so a short list of items is hardly shrunk at all.
    """
    sizes, column = np.unique(samples.values, return_inverse=True)
    own = sparse.csr_array(
        (1.0 * samples.counts, (samples.item, column)), (samples.size, len(sizes))
    )
    typical = samples.sum(np.log(samples.values)) / np.maximum(samples.count, 1)
    donors = np.flatnonzero(samples.count >= _LEAST_ORDERS)
    donors = donors[typical[donors].argsort(kind="stable")]
    recipients = np.flatnonzero(samples.count)
    width = min(_NEIGHBOURS + 1, len(donors))
    ranked, sought = typical[donors], typical[recipients]
    middle = (ranked.searchsorted(sought, "left") + ranked.searchsorted(sought, "right")) // 2
    first = np.clip(middle - width // 2, 0, len(donors) - width)
    neighbours = donors[first[:, None] + np.arange(width)]
    similar = np.abs(typical[neighbours] - sought[:, None]) <= np.log(_SIMILAR)
    say = (similar & (neighbours != recipients[:, None])) / _NEIGHBOURS / samples.count[neighbours]
    links = (np.repeat(recipients, width), neighbours.ravel())
    mixed = own + sparse.csr_array((orders * say.ravel(), links), (samples.size,) * 2) @ own
    mixed.eliminate_zeros()
    mixed.sort_indices()
    weights = mixed.tocoo()
    return weights.row.astype(np.int64), sizes[weights.col], weights.data
