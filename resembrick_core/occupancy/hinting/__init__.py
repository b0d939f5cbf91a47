"""Fitting a designed source to the grid, as type is hinted.

Along each axis, flat faces and straight edges are moved onto cell boundaries, and the source between them is stretched
to follow. A source with neither, such as an organic scan, is left alone.

| Module | Job |
|---|---|
| `outline` | The flat faces and straight edges, whatever the size. `faces` and `edges` find them. |
| `planes` | Those of one axis, gathered into the planes that matter at one size |
| `snapping` | A cell boundary for each plane |
| `voxel_art` | Equal cells for the voxels of a voxel model |
| `warping` | Moving the triangles |
| `tips` | For a source that is left alone, a grid that stops short of its pointed ends |
| `fit` | These steps in order |
"""
