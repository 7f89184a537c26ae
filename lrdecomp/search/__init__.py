"""The one branch and bound. Begin at ``driver.py``.

``schedule`` says which way runs when, and ``tuning`` holds its shares of the work. On boxes,
``pushforward`` at order 1 goes first; for an expression, ``chordal`` does if ``pushforward`` is
slow and ``chordal`` at most twice as slow. A stronger relaxation is taken at once if it costs no
more than one split, and otherwise waits until the searches have had as much work as all
relaxations. Variables keep their order, since no other is predictably tighter.

Cells with the constraints get all the work for a model, a train or a table; and for functions that
tie together half of many variables, at a rank of up to n/2. Otherwise they share it with boxes.
"""
