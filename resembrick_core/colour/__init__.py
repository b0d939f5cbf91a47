"""From the colours of a surface to brick colours for cells.

`design` is the default path: it measures with `difference`, picks a `palette` within a `scheme`, and ends with
`labelling`. `quantise` and `salience` are the paper's path, which drafts take. Both use `cells` and `glass`.
"""
