"""Whether a model stands: the force balance of its parts under their own weight.

Read in this order: `structure` finds the joints, `programme` writes their force balance, `solvers` and `springs`
solve it, `verdict` chooses between those two, and `report` sums up. `cuts`, `tipping` and the network (`graph`,
`surrogate`) give quick estimates, which never decide that a model is stable.
"""
