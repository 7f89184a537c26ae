"""Limits of size. Each is checked before the work that it guards begins."""

from __future__ import annotations

MAX_DEGREE = 200
"""The degree of a factor. Monomial moments lose all accuracy long before this."""

MAX_MODE_SIZE = 1000
"""The entries along one mode of a tensor under the basis ``index``."""

MAX_CHOICES = 100_000
"""The values that are listed for one variable."""

MAX_COEFFICIENTS = 20_000_000
"""The coefficients of one polynomial in tensor form, padded to its highest degree."""

MAX_CONVERSION = 200_000_000
"""The exact products that turn values into coefficients, or a Tucker model into a train."""

MAX_LIFTED_VARIABLES = 1_000_000
"""The variables that lifting defines. A CP polynomial needs one for each factor."""

MAX_EXPRESSION_ITEMS = 2_000_000
"""The numbers, names and operators of one expression."""

MAX_NESTING = 100
"""The depth of brackets in an expression."""

MAX_CONSTANT_BITS = 100_000
"""The numerator or the denominator of a coefficient in an expression."""

MAX_EXPANSION = 5_000_000
"""The pairs of terms in one product of polynomials."""

MAX_ORDER = 100
"""The order of a relaxation."""

MAX_OPTIMA = 1000
"""That ``all_optima`` lists."""

MAX_TABLE_ROWS = 2**25
"""The rows of one table of dynamic programming."""

MAX_LISTED_VALUES = 100_000
"""The values of an original variable that dynamic programming lists."""

MAX_PROOF_BYTES = 128 * 2**20
"""The steps that one branch and bound keeps. Its certificate must still be small enough to read."""

MAX_FILE_BYTES = 256 * 2**20
"""The size of a file that is read."""

MAX_EXPONENT = 10_000_000
"""The binary exponent of an exact number."""

MAX_POWER_BITS = 250_000
"""The degree of a polynomial, from 3 up, times the bits of the range on which it is enclosed."""

MAX_CHECK_WORK = 2500
"""The units of work of ``verify``, for each number of the problem and byte of the certificate."""
