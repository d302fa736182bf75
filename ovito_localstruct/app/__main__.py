"""The process of the command, and `python -m ovito_localstruct.app` where it is not on the path."""

from .cli import main
from .process import end_at_once


def run() -> None:
    try:
        main(prog_name="localstruct")
    except SystemExit as ending:
        end_at_once(int(ending.code or 0))


if __name__ == "__main__":
    run()
