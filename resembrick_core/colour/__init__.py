"""From the colours of a surface to brick colours for cells.

`design` is the default path: it takes a `picture` of the source through the model's `faces`, and sets the `markings`
apart in its `appearance`. It measures with `difference`, picks a `palette` within a `scheme`, and ends with `labelling`
and `shading`. `quantise` and `salience` are the paper's path, which drafts take. Both use `cells` and `glass`.
"""
