"""Reads the text of a picture."""

from collections import defaultdict

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg


def texts(picture):
    return [text.get_text() for text in picture.figure.axes[0].texts]


def rows(picture):
    """The text on each line of a picture, from the top and from the left."""
    lines = defaultdict(list)
    for text in sorted(picture.figure.axes[0].texts, key=lambda t: t.get_position()[::-1]):
        lines[text.get_position()[1]].append(text.get_text())
    return list(lines.values())


def assert_legible(picture):
    """Measure the text as it is rendered, which is not how the layout measured it."""
    figure = picture.figure
    figure.set_dpi(150)
    renderer = FigureCanvasAgg(figure).get_renderer()
    labels = figure.axes[0].texts
    x0, y0, x1, y1 = np.array([text.get_window_extent(renderer).extents for text in labels]).T
    outside = (x0 < 0) | (y0 < 0) | (x1 > figure.bbox.width) | (y1 > figure.bbox.height)
    assert [labels[int(i)].get_text() for i in np.flatnonzero(outside)] == []
    meet = (x0[:, None] < x1) & (x0 < x1[:, None]) & (y0[:, None] < y1) & (y0 < y1[:, None])
    pairs = np.argwhere(np.triu(meet, 1)).tolist()
    assert [(labels[i].get_text(), labels[j].get_text()) for i, j in pairs] == []
