"""The files that the command writes."""

import itertools
import re
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..core.neighbors.shared import forget_shared_results
from ..io.writers import CsvColumn, particles_writer, write_csv, write_csv_columns
from ..trajectory.frame_warnings import collected_warnings
from ..trajectory.helpers import Helpers
from ..trajectory.results import Table, TrajectoryResult
from ..trajectory.versions import all_versions
from .analysis import Analysis
from .metrics import all_metrics
from .options import Options
from .result_folder import ResultFolder

FORMAT_VERSION = 1
CHECKPOINT = "checkpoint"

_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)
_LONGEST_STEM = 60


def result_names(options: Options) -> list[str]:
    """Patterns for what a run may write beside `summary.json`."""
    if options.quick:
        return []
    metrics = all_metrics()
    tables = ["time-series", *(table for metric in metrics for table in metric.tables)]
    return [
        *("report.html", "particles.xyz", "particles-*.png"),
        *(pattern for metric in metrics for pattern in metric.files),
        *(table + ending for table in tables for ending in (".csv", ".png", "-mean.png")),
    ]


def save_results(
    analysis: Analysis, folder: ResultFolder, helpers: Helpers | None = None
) -> list[str]:
    """Replaces the folder's earlier results once all new ones are written. Returns notices."""
    forget_shared_results()  # Drawing and writing need the memory more.
    with folder.replacing(_summary(analysis)) as staging, collected_warnings() as notices:
        if not analysis.options.quick:
            with _writing_data(analysis, staging) as files:
                from .report import write_report

                notices += write_report(analysis, staging, files, helpers)
    return notices


@contextmanager
def _writing_data(analysis: Analysis, folder: Path) -> Iterator[dict[str, str]]:
    """Yields the files' names, and what each holds. Another thread writes during the block."""
    result, particles = analysis.result, analysis.data
    files = {
        "summary.json": "Every number of this page",
        "particles.xyz": "Each particle's results",
    }
    for metric in analysis.metrics:
        files |= metric.write_files(analysis, folder)
        particles = metric.saved_particles(analysis, particles)
    jobs = [partial(particles_writer(particles, analysis.spilled), folder / "particles.xyz")]
    pictures = [table for metric in analysis.metrics for table in metric.picture_tables]
    if len(result.frames) > 1:
        write_csv(folder / "time-series.csv", *_series_rows(result))
        files["time-series.csv"] = "Every number in every frame"
    for table in result.tables.values():
        if table.identifier not in pictures:
            name = _csv_name(table.identifier, files)
            jobs.append(partial(write_csv_columns, folder / name, _columns(table)))
            files[name] = table.title.replace("eighbor", "eighbour")
    with ThreadPoolExecutor(1) as writer:
        started = [writer.submit(job) for job in jobs]
        yield files
        for job in started:
            job.result()


def _csv_name(identifier: str, others: Iterable[str]) -> str:
    """The input can bring tables under any name. Each gets a file that every system allows."""
    stem = re.sub(r"[^\w-]", "_", identifier)[:_LONGEST_STEM] or "table"
    stem += "_" * bool(_WINDOWS_DEVICE.fullmatch(stem))
    taken = {name.casefold() for name in others}
    names = (f"{stem}{f'-{k}' * (k > 1)}.csv" for k in itertools.count(1))
    return next(name for name in names if name.casefold() not in taken)


def _summary(analysis: Analysis) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "command": analysis.options.command,
        "versions": all_versions(),
        **{
            k: v for metric in analysis.metrics for k, v in metric.summary_entries(analysis).items()
        },
        "warnings": analysis.result.warnings,
        "frames": [frame._asdict() for frame in analysis.result.frames],
    }


def _columns(table: Table) -> list[CsvColumn]:
    columns = []
    for name, values in table.columns.items():
        if name in table.types:
            names = {number: text for number, (text, *_) in table.types[name].items() if text}
            columns.append(CsvColumn(name, np.ravel(values), names))
            continue
        for ending, numbers in (("", values), (" Spread", table.spread.get(name))):
            if numbers is None:
                continue
            parts = numbers.T if numbers.ndim > 1 else numbers[None]
            labels = table.components.get(name) or [str(k + 1) for k in range(len(parts))]
            named = name in table.components or len(parts) > 1
            columns += [
                CsvColumn(f"{name}{ending}.{label}" if named else name + ending, part)
                for label, part in zip(labels, parts, strict=True)
            ]
    return columns


def _series_rows(result: TrajectoryResult) -> tuple[list[str], Iterator[list[Any]]]:
    names = result.attribute_names
    rows = (
        [f.frame, f.timestep, f.particles, *(f.attributes.get(name, np.nan) for name in names)]
        for f in result.frames
    )
    return ["Frame", "Timestep", "Particles", *names], rows
