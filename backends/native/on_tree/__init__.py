"""The native solver of conic programs.

``batches`` cuts the tree into paths and batches, ``schur`` forms each node's Schur block,
``newton`` eliminates the separators, ``step`` moves the ``iterate`` and ``tree_method`` decides
when to stop.
"""
