"""The native solver of chain programs.

``slacks`` maps value functions into the cones, ``tridiagonal`` is the Newton system, and
``chain_method`` iterates from one of the ``first_iterates``.
"""
