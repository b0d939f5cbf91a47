"""The `standard` and `thorough` efforts: cells, layout and colour chosen together, then made to hold and stand.

z counts layers, which are a brick or a plate high, and every part is one layer high until `finish` fuses
stacks of plates into bricks. All prices are in parts: what a fault is as bad as, in more parts.
`docs/method.md` gives the outline.
"""
