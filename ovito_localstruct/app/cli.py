"""The command `localstruct`."""

import functools
import sys
from pathlib import Path
from typing import Any, NoReturn

import click

from .. import __version__
from ..core.errors import InputError
from ..io.samples import SAMPLES, sample_file
from ..trajectory.helpers import Helpers
from ._terminal import printout, say
from ._warm_up import command_helpers
from .options import Options
from .process import keep_freed_memory, quick_start, quiet_libraries
from .train import train

_BAD_INPUT, _FAILED, _INTERRUPTED = 2, 1, 130


class _OneLineErrors(click.Group):
    """Ends with one line and no traceback wherever the user can remove the cause."""

    def main(self, *args: Any, **options: Any) -> NoReturn:
        try:
            # On Windows, click would expand the * of a series, even in quotes.
            options |= {"standalone_mode": False, "windows_expand_args": False}
            status = super().main(*args, **options)
        except click.ClickException as error:
            _fail(error.format_message(), _BAD_INPUT)
        except InputError as error:
            _fail(str(error), _BAD_INPUT)
        except click.Abort:
            _fail("Interrupted. The same command goes on from any finished frames.", _INTERRUPTED)
        except OSError as error:
            _fail(f"{error}. Earlier results and finished frames are kept.", _FAILED)
        except MemoryError:
            _fail(
                "Out of memory. Use fewer workers, fewer neighbours or a larger machine.", _FAILED
            )
        sys.exit(status if isinstance(status, int) else 0)


def _fail(message: str, status: int) -> NoReturn:
    say("Error: " + " ".join(message.split()), err=True)
    sys.exit(status)


def _numbers(_: click.Context, __: click.Parameter, text: str | None) -> tuple[float, ...] | None:
    try:
        return None if text is None else tuple(float(word) for word in text.split(","))
    except ValueError:
        raise click.BadParameter(f"{text!r}. Use numbers with commas between them.") from None


def _cutoff(_: click.Context, __: click.Parameter, text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        if ":" in str(text):
            return text
        raise click.BadParameter(f"{text!r}. Use a length, or pairs as in 'Si-O: 2.0'.") from None


@click.group(
    cls=_OneLineErrors,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="localstruct")
@click.pass_context
def main(context: click.Context) -> None:
    """Local structure in particle systems."""
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


@main.command(context_settings={"allow_extra_args": True})
@click.argument("file")
@click.option("-o", "--output", metavar="DIR", help="Output folder. Default: NAME-localstruct.")
@click.option("--quick", is_flag=True, help="Print the verdict, and write only summary.json.")
@click.option(
    "--cutoff",
    callback=_cutoff,
    metavar="R|PAIRS",
    help="Neighbours are closer than R, or by pair of types: 'Si-O: 2.0, O-O: 3.1'.",
)
@click.option("--num-neighbors", type=int, metavar="N", help="Neighbours are the N nearest.")
@click.option(
    "--hold-cutoff", is_flag=True, help="Use the last frame's automatic cutoff for all frames."
)
@click.option(
    "--frames",
    default=Options.frames,
    metavar="all|K|START:STOP[:STEP]",
    help="Counted from 0, as in Python. Default: the last.",
)
@click.option(
    "--dimensions",
    type=click.Choice(["auto", "2d", "3d"], case_sensitive=False),
    default=Options.dimensions,
    help="2d ignores z, for a layer that is not quite flat.",
)
@click.option(
    "--plane",
    type=click.Choice(["auto", "xy", "xz", "yz"], case_sensitive=False),
    default=Options.plane,
    help="The plane of a 2D analysis.",
)
@click.option(
    "--no-molecules", is_flag=True, help="Analyse the atoms, even if they form molecules."
)
@click.option("--types", metavar="A,B", help="Analyse only the particles of these types.")
@click.option("--type-names", metavar="1=Si,2=O", help="Names for numbered types.")
@click.option("--topology", metavar="FILE", help="Types and molecules for a DCD or XTC file.")
@click.option("--scale", callback=_numbers, metavar="S|SX,SY,SZ", help="Pixel sizes.")
@click.option("--columns", metavar="x,y,z,...", help="What the columns of a table hold.")
@click.option(
    "--cell",
    callback=_numbers,
    metavar="LX,LY,LZ",
    help="A periodic cell: its edges, A,B,C,ALPHA,BETA,GAMMA, or nine components.",
)
@click.option("--decimal", type=click.Choice([".", ","]), help="A table's decimal mark.")
@click.option("--encoding", metavar="NAME", help="A table's text encoding, such as cp1251.")
@click.option("--sheet", metavar="NAME", help="Which sheet of an .xlsx file.")
@click.option("--workers", type=int, metavar="N", help="Start N local Dask workers.")
@click.option("--scheduler", metavar="ADDRESS", help="Use a running Dask cluster.")
@click.option(
    "--worker-timeout",
    type=float,
    default=Options.worker_timeout,
    metavar="SECONDS",
    help=f"How long the cluster may have no worker. Default: {Options.worker_timeout:g}.",
)
@click.pass_context
def analyze(context: click.Context, /, **given: Any) -> None:
    """Say what FILE holds, and write a report, figures and tables.

    FILE is anything that OVITO or ASE reads, a table of coordinates, or a numbered series such as
    'dump.*.gz'. Without an option, neighbours reach to the first minimum of g(r).
    """
    if context.args:
        raise InputError(
            f"FILE is one name, but {context.args[0]!r} follows {given['file']!r}. Put a name "
            "with spaces, or a series such as 'dump.*.gz', in quotes."
        )
    options = Options(**given)
    quiet_libraries()
    keep_freed_memory()
    with command_helpers(options) as helpers:
        folder = _analyze_and_save(options, helpers)
    label, name = ("Numbers", "summary.json") if options.quick else ("Report", "report.html")
    say(f"{label}: {folder / name}")


def _analyze_and_save(options: Options, helpers: Helpers) -> Path:
    with quick_start():
        from .analyze import analyze
        from .first_run import compiling_with_progress
        from .output import CHECKPOINT, result_names, save_results
        from .result_folder import claim_folder
        from .spill import spilling

        names = result_names(options)
    warn_once = functools.cache(lambda message: say(f"Warning: {message}", err=True))
    with (
        claim_folder(options.folder, options.source.files(), names) as folder,
        compiling_with_progress(quick=options.quick),
        spilling(folder.path) as spill,
    ):
        analysis = analyze(options, folder.path / CHECKPOINT, say, warn_once, helpers, spill)
        say(printout(analysis))
        for message in analysis.result.warnings:
            warn_once(message)
        for message in save_results(analysis, folder, helpers):
            say(f"Note: {message}", err=True)
    return folder.path


@main.command()
@click.argument("name", type=click.Choice(list(SAMPLES)))
def sample(name: str) -> None:
    """Print the path of a small file that comes with the package, to try things on."""
    click.echo(sample_file(name))


main.add_command(train)
