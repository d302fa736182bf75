"""The analysis behind `localstruct analyze`."""

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..trajectory.extracting import particle_count
from ..trajectory.frame_choice import FrameChoiceError
from ..trajectory.helpers import Helpers
from ..trajectory.run import Run, open_run
from .analysis import Analysis
from .metrics import all_metrics
from .metrics.metric import Metric
from .metrics.sample import Sample
from .options import Options
from .process import return_freed_memory
from .spill import LEAST_SPILLED, Spill
from .stills import frames_worth_keeping


def analyze(
    options: Options,
    checkpoint: Path | None = None,
    announce: Callable[[str], None] = lambda headline: None,
    warn: Callable[[str], None] = lambda message: None,
    helpers: Helpers | None = None,
    spill: Spill | None = None,
) -> Analysis:
    """Writes nothing but finished frames, into `checkpoint`, if there are several.

    `announce` gets the headline as soon as it is known, and `warn` those of the warnings that
    should be read before a long wait.
    """
    try:
        with open_run(
            options.source,
            options.frames,
            hold_cutoff=options.hold_cutoff,
            workers=options.workers,
            client=options.scheduler,
            worker_timeout=options.worker_timeout,
        ) as run:
            given = run.last_input()
            if spill is not None and (count := particle_count(given)) >= LEAST_SPILLED:
                spill.expect(None if options.quick else run.frames[-1], count)
                return_freed_memory()
                if helpers is not None:  # At this size they save a hundredth of the time.
                    helpers.dismiss()
            with run.reader.naming(run.frames[-1]):
                sample = Sample.of(given, options)
                for message in sample.doubts_about_rule():
                    warn(message)
            sample, chosen = _choose_modifiers(run, sample, announce)
            if not options.quick:
                run.keep(frames_worth_keeping(run.frames, given.particles.count))
            result = run.finish(
                checkpoint=checkpoint if len(run.frames) > 1 else None,
                keep_other_runs=False,
                count_in_file=True,
                helpers=helpers,
            )
    except FrameChoiceError as error:
        raise InputError(f"--{error}") from None
    covered = [text for metric in chosen for text in metric.covered_warnings(sample) if text]
    messages = dict.fromkeys(sample.notices + result.warnings)
    warnings = [message for message in messages if not message.endswith(tuple(covered))]
    return Analysis(
        data=sample.data,
        dimensions=sample.dimensions,
        name=run.reader.name,
        options=options,
        frames_in_file=run.reader.count,
        given=given,
        result=dataclasses.replace(result, warnings=warnings),
        compute=run.compute,
        metrics=sorted(chosen, key=lambda metric: metric.rank),
        modifiers=[modifier for modifiers in chosen.values() for modifier in modifiers],
        spilled=spill.columns if spill else {},
    )


def _choose_modifiers(
    run: Run, sample: Sample, announce: Callable[[str], None]
) -> tuple[Sample, dict[Metric, list[Any]]]:
    """From the last frame. Each metric sees what those before it have found."""
    chosen: dict[Metric, list[Any]] = {}
    for metric in sorted(all_metrics(quick=sample.options.quick), key=lambda m: not m.every_frame):
        with run.reader.naming(run.frames[-1]):
            wanted = list(metric.modifiers(sample))
        if metric.builds_on_others(sample):
            chosen[metric] = []
        for modifier in wanted:
            if metric.required:
                run.add(modifier)
            elif reason := run.try_add(modifier, every_frame=metric.every_frame):
                sample.notices.append(f"{metric.name} was skipped. {reason}")
                continue
            chosen.setdefault(metric, []).append(modifier)
        if metric in chosen:
            sample = sample.after(run.last_data())
            sample.notices.extend(metric.warnings(sample))
            if headline := metric.headline(sample):
                announce(headline)
    return sample, chosen
