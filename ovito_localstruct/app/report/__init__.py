"""What `localstruct analyze` shows: the PNG figures and report.html."""

from pathlib import Path

from ...trajectory.frame_warnings import collected_warnings
from ...trajectory.helpers import Helpers
from ...trajectory.versions import all_versions
from ..analysis import Analysis
from ..process import quick_start
from ._front import front_page
from ._gallery import Gallery
from ._script import reproducing_script
from ._sections import build_sections
from ._timeline import build_timeline
from ._values import value_table

__all__ = ["write_report"]


def write_report(
    analysis: Analysis, folder: Path, data_files: dict[str, str], helpers: Helpers | None = None
) -> list[str]:
    """Write report.html and the figures into an existing folder; returns one-line notices.

    `data_files` are the names of the run's other files, and what each holds.
    """
    with collected_warnings() as notices:
        gallery = Gallery(folder, analysis, helpers)
        front = front_page(analysis, gallery)
        sections, folded = build_sections(analysis, gallery)
        timeline = build_timeline(analysis, front.verdict, gallery)
        with quick_start():  # Only now, so that the helper draws meanwhile.
            from ._explorer import explorer_data
            from ._page import page_template, write_page
        gallery.render()
        with collected_warnings():  # The analysis has already given those about the input.
            explorer, template = explorer_data(analysis), page_template()
        values, script, versions = (
            value_table(analysis),
            reproducing_script(analysis),
            all_versions(),
        )
        gallery.finish()
    write_page(
        template,
        folder / "report.html",
        analysis=analysis,
        front=front,
        sections=sections,
        folded=folded,
        timeline=timeline,
        explorer=explorer,
        values=values,
        data_files=data_files,
        options=analysis.options.without_folders(),
        script=script,
        versions=versions,
    )
    return notices
