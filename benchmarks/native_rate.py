"""How much of the processor the native solver uses, on one thread and on two.

Only the operations that form and factor the Newton system are counted, each at its textbook cost.
The time is that of whole iterations.
"""

import statistics
import time
from collections.abc import Iterator

import numpy as np
from lrdecomp_backends.native import NativeBackend
from threadpoolctl import threadpool_limits

import lrdecomp as lr
from benchmarks.measure import problem, table
from benchmarks.parallel import random_train
from lrdecomp.relaxation.cells_program import CellsProgram
from lrdecomp.relaxation.monomials import count_monomials
from lrdecomp.relaxation.program import ConicProgram, Solution
from lrdecomp.solving.backend import Settings

_LIFTED = [
    (2, 10_000, "pushforward", 1),
    (3, 1000, "pushforward", 1),
    (6, 100, "pushforward", 1),
    (3, 50, "chordal", 2),
    (2, 20, "chordal", 3),
]
_CHAIN_RANKS = [3, 8, 12]
_ITERATIONS, _TURNS, _MATRIX_SIZE = 5, 5, 1500


def share_of_the_processor(quick: bool) -> None:
    table(
        "`opposed`, Relaxation, Moments a measure, GFlop/s, Product GFlop/s, Share, Two threads",
        (_lifted_row(*row, quick) for row in ([(2, 5, "pushforward", 1)] if quick else _LIFTED)),
    )
    table(
        "Random train of rank, GFlop/s, Product GFlop/s, Share",
        (_chain_row(rank, quick) for rank in ([2] if quick else _CHAIN_RANKS)),
    )


def rate_of_products(quick: bool) -> float:
    """Of a product of two large matrices, on one thread."""
    size = 100 if quick else _MATRIX_SIZE
    matrix = np.random.default_rng(0).normal(size=(size, size))
    with threadpool_limits(1):
        start = time.perf_counter()
        np.matmul(matrix, matrix.copy())
        return 2 * size**3 / (time.perf_counter() - start)


def _rate_cells(rate: float, product_rate: float) -> tuple[str, ...]:
    return f"{rate / 1e9:.1f}", f"{product_rate / 1e9:.0f}", f"{rate / product_rate:.0%}"


def _lifted_row(rank: int, n: int, relaxation: str, order: int, quick: bool) -> tuple[object, ...]:
    """The medians of measurements that take turns, since the machine's speed drifts."""
    program = lr.relax(problem("opposed", rank, n), relaxation, order)
    turns = [
        (_iteration_seconds(program, 1), _iteration_seconds(program, 2), rate_of_products(quick))
        for _ in range(_TURNS)
    ]
    one, two, product_rate = map(statistics.median, zip(*turns, strict=True))
    return (
        f"r={rank}, n={n}",
        f"{relaxation} {order}",
        max(len(family.monomials) for family in program.families),
        *_rate_cells(sum(lifted_operations(program)) / one, product_rate),
        f"{one / two:.2f}",
    )


def _iteration_seconds(program: ConicProgram, threads: int) -> float:
    stamps: list[float] = []
    options = {"threads": threads, "max_iter": _ITERATIONS}
    settings = Settings(options, report=lambda _: stamps.append(time.perf_counter()))
    NativeBackend().solve(program, settings)
    return statistics.median(np.diff(stamps))


def lifted_operations(program: ConicProgram) -> Iterator[float]:
    """For each measure of m moments, with q rows that read them."""
    rows = np.diff(program.row_offsets) + 1
    for node in program.plan.nodes:
        if node.parent is not None:
            rows[node.parent] += (
                count_monomials([len(node.separator)], (2 * program.cost.order,)) - 1
            )
    for family in program.families:
        m, sizes = len(family.monomials), [block.size for block in family.blocks]
        for q in rows[family.nodes].tolist():
            yield sum(4 * m * s * (m + s) + 2 * m**2 for s in sizes)  # its Schur block
            yield m**3 / 3 + m**2 * q + m * q**2 + q**3 / 3  # and the elimination of that


def chain_operations(program: CellsProgram) -> float:
    """Of one iteration."""
    controls, q, _ = program.chain.controls.shape
    p = q * (q + 1) // 2  # the unknowns of a value function
    each = 6 * q**4 + 2 * p * q**2 + 4 * p**2 * q  # Kronecker sums, and the multipliers
    return controls * each + len(program.stages) * 7 * p**3 / 3


class _Counting(NativeBackend):
    operations = seconds = 0.0

    def solve(self, program: CellsProgram, settings: Settings) -> Solution:
        began = time.perf_counter()
        solution = super().solve(program, settings)
        self.seconds += time.perf_counter() - began
        self.operations += solution.iterations * chain_operations(program)
        return solution


def _chain_row(rank: int, quick: bool) -> tuple[object, ...]:
    """Over all the solves of a search of ten seconds, on ten variables of degree 4."""
    subject, backend = random_train(10, rank, 0), _Counting()
    lr.solve(subject, backend=backend, time_limit=1 if quick else 10)
    product_rate = statistics.median(rate_of_products(quick) for _ in range(_TURNS))
    return rank, *_rate_cells(backend.operations / backend.seconds, product_rate)
