"""From a problem to a certified result.

``solve`` follows a ``route`` to one of three ways: ``by_tables``, ``by_chain`` or ``by_climb``.
Each keeps its ``gap`` under one ``control``, and ends in a ``conclusion``, which is a ``result``.
"""
