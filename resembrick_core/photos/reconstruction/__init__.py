"""Photos and splats to a closed, coloured, upright mesh. It needs the `photos` extra, and runs in a worker process.

Every route makes `View`s with depth and masks, and ends in `fusion` and `meshing`.
"""

# If pycolmap is loaded before zlib, the next use of zlib aborts the process.
import zlib
