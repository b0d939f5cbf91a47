"""What a move must reconnect, and what it could join.

When a move lifts some parts, the rest of the model falls into fragments: groups of parts that studs still hold
together. A link is a constraint of `cover` that asks for at least one new part that touches certain fragments.

Throughout, n counts candidate parts and m counts the fragments that lie directly below or above the move's free cells.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Array

KEEP_LINK_PENALTY = 2000.0
"""Parts. The cost of cutting a fragment off. It is far above any gain, and finite so that a cover always exists."""


class Links(NamedTuple):
    """The l links that a move is asked to make.

    Attributes:
        made_by: (n, l) whether each candidate makes each link.
        penalties: (l,) the cost of leaving a link unmade, in parts.
        joins_pieces: (n,) whether a candidate joins two pieces that were apart before the move.
    """

    made_by: Array
    penalties: Array
    joins_pieces: Array


def find_links(touches: Array, *, lifted_touches: Array, sizes: Array, piece_cost: float) -> Links:
    """The links that keep each piece whole, and those that would join pieces.

    Each piece is walked breadth first, from its largest fragment, by way of the lifted parts. Every further fragment
    must be linked to one that was reached before it. Such links span the piece, whichever parts make them.

    Args:
        touches: (n, m) whether each candidate touches each fragment.
        lifted_touches: (k, m) the same for the lifted parts.
        sizes: (m,) the number of parts in each fragment.
        piece_cost: The cost of leaving a piece apart, in parts.
    """
    were_linked = (lifted_touches.T.astype(int) @ lifted_touches) > 0
    visited = np.zeros(len(sizes), dtype=bool)
    joins_pieces = np.zeros(len(touches), dtype=bool)
    columns = []
    penalties = []
    for trunk in np.argsort(-sizes, kind="stable").tolist():
        if visited[trunk]:
            continue
        touches_earlier_piece = touches[:, visited].any(axis=1)
        touches_this_piece = touches[:, trunk].copy()
        visited[trunk] = True

        queue = [trunk]
        for fragment in queue:  # The queue grows as it is walked.
            for neighbour in np.flatnonzero(were_linked[fragment] & ~visited).tolist():
                columns.append(touches[:, neighbour] & touches_this_piece)
                penalties.append(KEEP_LINK_PENALTY)
                touches_this_piece |= touches[:, neighbour]
                visited[neighbour] = True
                queue.append(neighbour)

        joins = touches_this_piece & touches_earlier_piece
        if joins.any():
            columns.append(joins)
            penalties.append(piece_cost)
            joins_pieces |= joins

    made_by = np.array(columns, dtype=bool).reshape(-1, len(touches)).T
    return Links(made_by=made_by, penalties=np.array(penalties), joins_pieces=joins_pieces)


def count_pieces(touches: Array) -> int:
    """How many pieces k parts and m fragments make, given (k, m) whether each part touches each fragment."""
    pieces = [{fragment} for fragment in range(touches.shape[1])]
    for row in touches:
        # A part merges the pieces that it touches. One that touches nothing adds a piece with no fragment in it.
        touched = set(np.flatnonzero(row).tolist())
        merged = touched.union(*(piece for piece in pieces if piece & touched))
        pieces = [piece for piece in pieces if not piece & touched]
        pieces.append(merged)
    return len(pieces)
