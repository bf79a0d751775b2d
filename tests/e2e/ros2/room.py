"""Two rooms with a door between them, whose walls are known exactly."""

import numpy as np

RESOLUTION_M = 0.05
ORIGIN = np.array([-3.0, -2.0])
WIDTH, HEIGHT = 260, 160


def box(x0, y0, x1, y1):
    return [(x0, y0, x1, y0), (x1, y0, x1, y1), (x1, y1, x0, y1), (x0, y1, x0, y0)]


# No mirror image or turn of it is the same. The door is north of the partition.
OUTLINE = (-2.48, -1.48, 9.48, 5.48)
SOLIDS = [(3.32, -1.48, 3.68, 3.18), (-1.68, 3.62, -0.82, 4.68), (7.82, -0.68, 8.68, -0.02)]
WALLS = np.array([wall for corners in [OUTLINE, *SOLIDS] for wall in box(*corners)])
STARTS, SPANS = WALLS[:, :2], WALLS[:, 2:] - WALLS[:, :2]


def ranges(position, angles):
    """The distance from `position` to the nearest wall, in each of these directions."""
    cos, sin = np.cos(angles)[:, None], np.sin(angles)[:, None]
    to_start = STARTS - position
    with np.errstate(divide="ignore", invalid="ignore"):
        cross = cos * SPANS[:, 1] - sin * SPANS[:, 0]
        along_beam = (to_start[:, 0] * SPANS[:, 1] - to_start[:, 1] * SPANS[:, 0]) / cross
        along_wall = (to_start[:, 0] * sin - to_start[:, 1] * cos) / cross
    hits = (along_beam > 0) & (along_wall >= 0) & (along_wall <= 1)
    return np.where(hits, along_beam, np.inf).min(axis=1)


def distances(points, starts=STARTS, spans=SPANS):
    """From each point to the nearest of these lines, which are the walls unless others are given."""
    offsets = np.asarray(points, float)[:, None] - starts
    shares = (offsets * spans).sum(axis=2) / np.maximum((spans**2).sum(axis=1), 1e-12)
    return np.linalg.norm(offsets - shares.clip(0, 1)[..., None] * spans, axis=2).min(axis=1)


def centres():
    """Of the map's cells, row by row from the lower left."""
    cells = np.stack(np.meshgrid(np.arange(WIDTH), np.arange(HEIGHT)), axis=-1).reshape(-1, 2)
    return ORIGIN + (cells + 0.5) * RESOLUTION_M


def is_floor(points):
    def is_in(corners):
        return ((points > corners[:2]) & (points < corners[2:])).all(axis=1)

    return is_in(OUTLINE) & ~np.any([is_in(solid) for solid in SOLIDS], axis=0)


def write_map(folder, is_known):
    """Writes the rooms, or a map of their size with nothing on it, and gives the file."""
    grey = np.full(WIDTH * HEIGHT, 205, np.uint8)
    if is_known:
        grey[is_floor(centres())] = 254
        grey[distances(centres()) < RESOLUTION_M / 2] = 0
    pixels = grey.reshape(HEIGHT, WIDTH)[::-1].tobytes()
    (folder / "rooms.pgm").write_bytes(f"P5 {WIDTH} {HEIGHT} 255\n".encode() + pixels)
    (folder / "rooms.yaml").write_text(
        f"image: rooms.pgm\nresolution: {RESOLUTION_M}\norigin: [{ORIGIN[0]}, {ORIGIN[1]}, 0]\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )
    return folder / "rooms.yaml"


def compare(cells):
    """Judges a map, given as an OccupancyGrid's data.

    Gives the shares of its occupied cells that lie within 0.1 m of a wall, of the walls that have such
    a cell within 0.1 m, and of the floor that it has as free.
    """
    points = centres()
    floor, to_wall_m = is_floor(points), distances(points)
    occupied = points[cells == 100]
    if len(occupied) == 0:
        return 0.0, 0.0, 0.0
    along_walls = points[floor & (to_wall_m < RESOLUTION_M)]
    to_occupied_m = np.linalg.norm(along_walls[:, None] - occupied, axis=2).min(axis=1)
    return (
        np.mean(to_wall_m[cells == 100] <= 0.1),
        np.mean(to_occupied_m <= 0.1 + 1e-6),
        np.mean(cells[floor & (to_wall_m > 0.15)] == 0),
    )
