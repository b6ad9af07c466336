"""Habitat share, connectivity and clusters."""

import numpy as np
import scipy  # loads a submodule on first use, and most jobs use none


def _link_ends(cells: np.ndarray, wrapped: bool) -> list[tuple[np.ndarray, np.ndarray]]:
    """The cells at the two ends of the horizontal links, then of the vertical ones."""
    if wrapped:
        return [(cells, np.roll(cells, -1, axis)) for axis in (1, 0)]
    return [(cells[:, :-1], cells[:, 1:]), (cells[:-1], cells[1:])]


def count_links(cells: np.ndarray, wrapped: bool) -> int:
    """The number of links with both ends in `cells`."""
    return sum(int(np.count_nonzero(a & b)) for a, b in _link_ends(cells, wrapped))


def local_density(cells: np.ndarray, valid: np.ndarray, wrapped: bool) -> float:
    """The chance that a valid neighbour of one of `cells` is one too: q, for habitat."""
    both = count_links(cells, wrapped)
    one = count_links(valid, wrapped) - both - count_links(valid & ~cells, wrapped)
    return 2 * both / (2 * both + one) if both else 0.0


def label_clusters(habitat: np.ndarray, wrapped: bool) -> np.ndarray:
    """Number the four-connected clusters from 1; other cells get 0."""
    labels, count = scipy.ndimage.label(habitat)
    if not wrapped:
        return labels
    near = np.concatenate([labels[0], labels[:, 0]])
    far = np.concatenate([labels[-1], labels[:, -1]])
    joined = (near > 0) & (far > 0)
    seams = scipy.sparse.coo_array(
        (np.ones(joined.sum()), (near[joined], far[joined])), (count + 1,) * 2
    )
    # Label 0 is joined to nothing and comes first, so it stays 0.
    return scipy.sparse.csgraph.connected_components(seams, directed=False)[1][labels]


def cluster_sizes(habitat: np.ndarray, wrapped: bool) -> np.ndarray:
    """The number of cells in each four-connected cluster, `[cluster]`."""
    return np.bincount(label_clusters(habitat, wrapped).ravel())[1:]
