import signal

import numpy as np
import pytest
from references import PAPER_FACTORS, assert_valid, brute_force, cp_value, random_problem

import lrdecomp as lr

PAPER = lr.Problem(lr.CPPolynomial(PAPER_FACTORS))
LOOSE = lr.Problem(lr.generate("gaussian", rank=2, n=20))  # pushforward 1 leaves a gap


@pytest.mark.parametrize("seed", range(40))
def test_no_bound_crosses_the_brute_force_optimum(seed):
    problem = random_problem(seed, max_rank=3 - seed % 2, max_degree=3 - seed % 2)
    relaxation, order = [("pushforward", 1), ("chordal", 2)][seed % 2]
    result, optimum = lr.solve(problem, relaxation=relaxation, order=order), brute_force(problem)
    assert result.relaxation_bound is not None
    assert_valid(result, optimum)
    assert result.value == pytest.approx(optimum, rel=1e-7)
    assert result.value == pytest.approx(cp_value(problem, result.x), rel=1e-11)


@pytest.mark.parametrize("relaxation", ["chordal", "pushforward"])
@pytest.mark.parametrize("ordering", ["column", "row", "min-degree", "min-fill", sorted])
def test_every_ordering_gives_a_valid_bound(ordering, relaxation):
    problem = lr.Problem(lr.generate("gaussian", rank=2, n=3, degree=1))
    order = 2 if relaxation == "chordal" else 1
    result = lr.solve(problem, ordering=ordering, relaxation=relaxation, order=order)
    assert result.ordering == (ordering if isinstance(ordering, str) else "sorted")
    assert result.relaxation_bound is not None
    assert_valid(result, brute_force(problem))


def test_the_paper_example():
    result = lr.solve(lr.build_ir(PAPER, ordering="column"))
    assert (result.status, result.bound_source) == ("optimal", "relaxation")
    assert -180.0001 < result.lower_bound <= result.upper_bound == result.value == -180
    assert result.x.tolist() == [1, -1, -1, 1, -1]


def test_only_auto_stops_at_the_interval_bound():
    problem = lr.Problem(lr.generate("bernstein", rank=2, n=10))
    result = lr.solve(problem)
    assert (result.lower_bound, result.bound_source, result.steps) == (2, "interval", ())
    assert 2 - 1e-6 < lr.solve(problem, backend="clarabel").relaxation_bound <= 2


def test_auto_climbs_until_the_gap_closes():
    result = lr.solve(LOOSE)
    assert result.status == "optimal"
    assert result.steps[0].bound < result.lower_bound - 1e-4


class Scripted(lr.Backend):
    """Clarabel, with an action before each call and a chosen prediction."""

    def __init__(self, *actions, slowdown=1):
        self.actions, self.slowdown = list(actions), slowdown

    def estimate(self, cost):
        estimate = super().estimate(cost)
        return estimate._replace(seconds=estimate.seconds * self.slowdown)

    def solve(self, program, settings):
        if self.actions:
            self.actions.pop(0)()
        return lr.get_backend("clarabel").solve(program, settings)


class Panic(BaseException):
    pass


def panic():
    raise Panic("index out of bounds")


def test_a_step_predicted_to_pass_the_limit_is_advised_but_the_first_runs():
    result = lr.solve(LOOSE, backend=Scripted(slowdown=1e6), relaxation="pushforward")
    assert (result.status, len(result.steps)) == ("bounded", 1)
    assert "time limit of" in result.advice


def test_a_panic_leaves_the_best_bound_so_far():
    result = lr.solve(
        LOOSE, backend=Scripted(lambda: None, *[panic] * 20), relaxation="pushforward"
    )
    assert result.lower_bound == result.steps[0].bound
    assert result.steps[1].solver_status == "failed: Panic: index out of bounds"
    result = lr.solve(LOOSE, backend=Scripted(lambda: None, *[panic] * 1000))
    assert (
        result.steps[0].bound <= result.lower_bound <= lr.verify(LOOSE, result.certificate()).bound
    )
    result = lr.solve(PAPER, backend=Scripted(*[panic] * 20))
    assert (result.bound_source, result.relaxation_bound, result.value) == ("interval", None, -180)
    assert "Panic" in result.advice


def test_a_backend_cannot_change_the_program_that_is_certified():
    class Meddler(Scripted):
        def solve(self, program, settings):
            program.objective[0] += 1
            return super().solve(program, settings)

    result = lr.solve(PAPER, backend=Meddler(), relaxation="pushforward", order=1)
    assert "read-only" in result.steps[0].solver_status
    assert_valid(result, -180)


def test_ctrl_c_stops_within_an_iteration_and_keeps_a_result():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(lr.Interrupted) as caught:
            lr.solve(PAPER, backend=Scripted(lambda: signal.raise_signal(signal.SIGINT)))
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert caught.value.result.steps[0].iterations <= 1
    assert_valid(caught.value.result, -180)


def test_a_spent_time_limit_still_gives_a_bound_and_a_point():
    result = lr.solve(PAPER, time_limit=0)
    assert result.steps[0].solver_status == "stopped"
    assert result.lower_bound <= -180 <= result.value


def test_matrices_of_each_bag_are_complementary():
    result = lr.solve(PAPER, relaxation="chordal", order=2)
    for number, bag in enumerate(result.ir.bags):
        matrices = result.matrices(number)
        assert set(matrices.variables) == set(bag.variables)
        assert matrices.moments[0][0, 0] == 1
        for moment, gram in zip(matrices.moments, matrices.grams, strict=True):
            assert abs(np.vdot(moment, gram)) < 1e-6


def test_ranges_may_leave_a_double_if_the_optimum_does_not():
    result = lr.solve(lr.Problem(lr.CPPolynomial([[[2, 1]] * 1000])))
    assert (result.status, result.value) == ("optimal", 1)


@pytest.mark.parametrize("size", [1e200, 1e-200])
def test_an_optimum_outside_a_double_is_an_error(size):
    with pytest.raises(lr.InputError, match=r"objective: .*outside the range of a double"):
        lr.solve(lr.Problem(lr.CPPolynomial([[[0, size]] * 3])))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"relaxation": "chordal", "order": 1}, "order: 1 is too low.*at least order 2"),
        ({"relaxation": "cordal"}, "did you mean 'chordal'"),
        ({"backend": "mosek"}, "unknown backend 'mosek'"),
        ({"ordering": "random"}, "unknown ordering"),
        ({"order": 0}, "order: expected an integer"),
        ({"tol": float("nan")}, "tol: "),
        ({"backend": "clarabel", "solver": "SCS"}, "solver: "),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(lr.InputError, match=message):
        lr.solve(lr.Problem(lr.generate("opposed", 2, 4)), **options)


@pytest.mark.parametrize("relaxation", ["auto", "chordal", "pushforward"])
def test_a_relaxation_too_large_for_memory_is_refused_with_its_size(relaxation):
    with pytest.raises(lr.TooLargeError, match=r"order 3: blocks of size up to \d.* GB"):
        lr.solve(lr.Problem(lr.generate("opposed", 8, 100)), relaxation=relaxation, order=3)
