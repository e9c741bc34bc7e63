"""`python -m bacon_utils` is the `bacon` command."""

from bacon_utils.cli import run

if __name__ == "__main__":
    run()
