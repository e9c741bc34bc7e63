"""Where an editable install of 0.3.0 looks for the command, which is in `bacon_utils/cli`."""

from bacon_utils.cli import run

__all__ = ["run"]
