"""The paper's building stage: from coloured cells to bricks that are joined to each other.

Here z counts layers of bricks, and a colour is an index into the target's own short palette.
"""
