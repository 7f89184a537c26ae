import numpy as np
import scs
from scipy import sparse

import lrdecomp as lr
from lrdecomp.relaxation.flat import flatten, triangle
from lrdecomp.relaxation.program import ConicProgram, Solution
from lrdecomp.solving.backend import Settings

DEFAULTS = {"verbose": False, "eps_abs": 1e-7, "eps_rel": 1e-7}
STATUS = {scs.SOLVED: "solved", scs.SOLVED_INACCURATE: "almost", scs.INFEASIBLE: "infeasible"}


class ScsBackend(lr.Backend):
    name = "scs"

    def solve(self, program: ConicProgram, settings: Settings) -> Solution:
        flat = flatten(program)
        # SCS lists each cone's upper triangle by row, and flatten lists it by column.
        rows = [triangle(size)[0] for size in flat.sizes]
        cones = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
        by_row = np.lexsort((np.concatenate(rows), cones))
        # SCS wants at least one unknown, so an unused one comes last.
        matrix = sparse.vstack([flat.A, -flat.F[by_row]], format="csc")
        data = {
            "A": sparse.csc_matrix(sparse.hstack([matrix, np.zeros((matrix.shape[0], 1))])),
            "b": np.append(flat.b, flat.f[by_row]),
            "c": np.append(flat.c, 0),
        }
        options = DEFAULTS | dict(settings.options)
        try:
            solver = scs.SCS(data, {"z": len(flat.b), "s": flat.sizes}, **options)
        except (TypeError, ValueError) as error:
            raise lr.InputError(f"SCS options {', '.join(settings.options)}: {error}") from None
        found = solver.solve()
        multipliers, z = np.split(found["y"], [len(flat.b)])
        status = STATUS.get(found["info"]["status_val"], "stalled")
        return flat.solution(
            found["x"][:-1], -multipliers, z[np.argsort(by_row)], status, found["info"]["iter"]
        )
