"""A pixel shows the floor if the other photos have its colour at that place on the floor, shadows and all."""

import cv2
import numpy as np

from ...base.arrays import Array
from .views import Camera, in_threads

_NEIGHBOURS = 10
_CLEARANCE = np.ones((7, 7), dtype=np.uint8)


class FloorCue:
    """For pictures whose cameras are in an upright world with the floor at z = 0. A camera may be unknown."""

    def __init__(self, cameras: list[Camera | None], images: list[Array]) -> None:
        colours = [
            cv2.cvtColor(cv2.GaussianBlur(each, (0, 0), 1) / np.float32(255), cv2.COLOR_RGB2Lab) for each in images
        ]
        posed = {index: camera for index, camera in enumerate(cameras) if camera}

        def comparisons(index: int) -> list[tuple[int, Array, Array]]:
            """For each neighbour: its index, where each pixel's place on the floor is in it, and the difference."""
            if index not in posed:
                return []
            starts, steps = posed[index].rays()
            points = starts + steps * (starts[..., 2:] / np.maximum(-steps[..., 2:], 1e-3))
            nearest = sorted(posed, key=lambda other: float(np.linalg.norm(posed[other].position - starts[0, 0])))
            found = []
            for other in nearest[1 : _NEIGHBOURS + 1]:
                pixels = (posed[other].project(points)[0] - 0.5).clip(-9, 1e4).astype(np.float32)
                pixels[steps[..., 2] > -0.03] = -9
                change = colours[index] - cv2.remap(colours[other], pixels, None, cv2.INTER_LINEAR)
                framed = ((pixels > 0) & (pixels < np.subtract(posed[other].size, 1))).all(axis=-1)[::4, ::4]
                # Phones expose each photo anew.
                change -= np.median(change[::4, ::4][framed], axis=0) if framed.any() else 0
                difference = cv2.blur(np.linalg.norm(change, axis=-1), (3, 3))
                found.append((other, np.rint(pixels).astype(np.int16), difference.astype(np.float16)))
            return found

        self._comparisons = in_threads(comparisons, range(len(images)))

    def unlike(self, masks: list[Array]) -> list[Array]:
        """Each pixel's colour difference from the floor; NaN where the masks hide that place in the other photos."""
        clear = [1 - cv2.dilate(mask.astype(np.uint8), _CLEARANCE) for mask in masks]
        found = []
        for mask, comparisons in zip(masks, self._comparisons, strict=True):
            best = second = np.full(mask.shape, np.inf, dtype=np.float32)
            for other, pixels, difference in comparisons:
                shown = np.where(cv2.remap(clear[other], pixels, None, cv2.INTER_NEAREST), difference, np.inf)
                best, second = np.minimum(best, shown), np.minimum(second, np.maximum(best, shown))
            # The second best match is seldom chance, and no single reflection spoils it.
            found.append(np.where(np.isfinite(second), second, np.nan))
        return found
