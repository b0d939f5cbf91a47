"""Six orthographic pictures of a surface or of cells: what the oracle, training and evaluation compare.

Everything here is in stud space, which is cell space stretched back to true proportions.
"""

from . import rig

__all__ = ["rig"]
