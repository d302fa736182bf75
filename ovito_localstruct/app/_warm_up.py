"""What a helper process does while it waits for its first task."""

import pickle
from functools import partial

from ..trajectory.helpers import Helpers
from .options import Options
from .process import keep_freed_memory, quick_start

_PAINTERS = 2


def command_helpers(options: Options) -> Helpers:
    """Those for the figures start at once, to be ready when the analysis is."""
    helpers = Helpers(pickle.dumps(partial(_warm_up, options)))
    helpers.hire(0 if options.quick else _PAINTERS)
    return helpers


def _warm_up(options: Options) -> None:
    keep_freed_memory()
    with quick_start():
        if options.frames != Options.frames:
            from .metrics import all_metrics

            all_metrics(quick=options.quick)
        if not options.quick:
            from ..figures import composition, diagram, plots  # noqa: F401
            from ..figures.style import figure_pixels, label_axes, new_figure

            # The first figure loads fonts, and builds the grammar of mathematical text.
            label_axes(ax := (figure := new_figure()).add_subplot(), r"$g(r)$", r"$\bar{Q}_6$")
            figure.colorbar(ax.imshow([[1, 2]], norm="log"))
            figure_pixels(figure)
