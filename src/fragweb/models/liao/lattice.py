"""The automaton of Liao et al. Its rules are in `step`."""

from collections.abc import Sequence

import numpy as np

from fragweb.kernels.bitboard import blank_planes
from fragweb.kernels.random import new_stream, thresholds
from fragweb.kernels.trials import new_tosses
from fragweb.landscapes.landscape import Landscape
from fragweb.models.board_automaton import BoardAutomaton
from fragweb.models.liao.clusters import find_clusters, new_runs
from fragweb.models.liao.dispersal import new_draws
from fragweb.models.liao.segments import lay_out_clusters, new_small_clusters
from fragweb.models.liao.spec import LatticeRates
from fragweb.models.liao.step import IN_MAIN_RANGE, Chance, Points, Shared, run_chain
from fragweb.seeds import Seed


class LiaoLattice(BoardAutomaton):
    def __init__(
        self, points: Sequence[LatticeRates], landscapes: Sequence[Landscape], seed: Seed
    ) -> None:
        super().__init__(points, landscapes, seed)
        k, board = points[0], self.board
        from_neighbours = [1 - 0.75 ** (k.c_1 * n) for n in (1, 2, 3, 4)]
        self.chances = tuple(
            Chance(thresholds(rows), blank_planes(board, len(rows)), new_tosses(board))
            for rows in (
                [k.e_1, k.e_1 + k.mu_21 - k.e_1 * k.mu_21, *from_neighbours],
                [k.e_2, k.e_2 + k.mu_32 - k.e_2 * k.mu_32],
                [k.e_3],
            )
        )
        self.shared = Shared(
            float(k.c_3),
            self.valid_cells,
            arrivals=blank_planes(board, len(self.chances)),
            draws=new_draws(board, len(points), k.c_2, new_stream(seed.sequence("clusters"))),
            newcomers_at_risk=k.extinction == "after_colonisation",
            loss_tosses=new_tosses(board),
        )
        self.lattices = Points(
            self.now,
            self.habitat,
            main_range=self.habitat if k.levels == 2 else blank_planes(board, len(points)),
            main_size=np.full(len(points), self.valid_cells),
            counts=np.zeros((len(points), IN_MAIN_RANGE + 1), np.int64),
            thresholds=np.zeros((len(points), len(self.chances)), np.uint64),
        )
        self.runs = new_runs(board)
        self.small_clusters = new_small_clusters(board, len(points))
        uniform = seed.generator("start").random(landscapes[0].habitat.shape)
        self.place(np.array([uniform < k.start / 2**level for level in range(k.levels)]))

    def fit_to_habitat(self, point: int) -> None:
        """Clusters split and join, and those that were dropped come back."""
        super().fit_to_habitat(point)
        now, counts = self.now[point], self.lattices.counts[point]
        main = self.lattices.main_range[point]
        if self.levels == 3:
            runs = self.runs.every[: find_clusters(self.board, self.habitat[point], self.runs)]
            size = lay_out_clusters(self.small_clusters, point, runs, now[1], main)
            self.lattices.main_size[point] = size
        counts[: self.levels] = np.bitwise_count(now).sum(axis=-1)
        counts[IN_MAIN_RANGE] = np.bitwise_count(now[1] & main).sum()

    def run_steps(self, steps: int, census: bool) -> np.ndarray:
        totals = np.zeros((len(self.points), self.levels), np.int64)
        lattices = self.lattices, self.shared, self.small_clusters
        run_chain(self.board, self.chances, *lattices, self.stream, steps, totals)
        return totals
