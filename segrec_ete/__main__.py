"""`python -m segrec_ete` is the `segrec` command."""

from segrec_ete.cli import run

if __name__ == "__main__":
    run()
