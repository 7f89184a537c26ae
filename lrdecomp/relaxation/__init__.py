"""The moment algebra: from a clique-tree IR and an order to block-structured conic data.

``plan`` places the measures on the tree, ``shape`` sizes each one, ``cost`` adds the sizes up and
``assemble`` fills in the numbers. Every backend reads the resulting ``ConicProgram``.
"""
