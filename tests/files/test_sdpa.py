import re
import subprocess

import pytest
from references import PAPER_FACTORS

import lrdecomp as lr


@pytest.mark.parametrize(
    ("problem", "relaxation", "order"),
    [
        (lr.Problem(lr.CPPolynomial(PAPER_FACTORS)), "pushforward", 1),
        (lr.Problem(lr.generate("opposed", 2, 5), sense="max"), "chordal", 2),
        (lr.Problem("3 + x*y + y*z + x*z", constraints=["x + y <= 1"]), "dense", 1),
    ],
)
def test_csdp_finds_the_same_value(problem, relaxation, order, command, tool, tmp_path):
    source, target = tmp_path / "p.json", tmp_path / "p.dat-s"
    lr.save(problem, source)
    status, out, _ = command(
        "export", source, "--relaxation", relaxation, "--order", order, "-o", target
    )
    sign, exponent, offset = re.search(r"value = (\S+) \* 2\^(\S+) \* \(v \+ (\S+)\)", out).groups()
    assert status == 0
    assert out.partition(": ")[2] in target.read_text()
    log = subprocess.run([tool("csdp"), target], capture_output=True, text=True).stdout
    v = float(re.search(r"Primal objective value: (\S+)", log)[1])
    expected = lr.solve(problem, relaxation=relaxation, order=order).relaxation_bound
    assert int(sign) * 2.0 ** int(exponent) * (v + float(offset)) == pytest.approx(
        expected, rel=1e-6
    )
