"""The order of assembly: which part goes on when, and whether the model holds meanwhile.

`order` sorts the parts and divides them into steps, `stages` checks a part-built model, and `sequence` runs both.
`clearance` finds the parts that have no room to be pushed on alone.
"""
