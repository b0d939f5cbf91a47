"""Real dimensions. Models count x and y in studs and z, which is up, in plates."""

STUD_MM = 8.0
PLATE_MM = 3.2
BRICK_PLATES = 3
PLATE_STUDS = 0.4
BRICK_STUDS = 1.2


def layer_scale(plates: int) -> float:
    """The factor on the price of looks in a layer so many plates high: 1 for a brick, and less for a plate."""
    return (plates / BRICK_PLATES) ** 0.5
