"""`python -m segrec_ete` is the `segrec` command."""

from segrec_ete.cli import main

if __name__ == "__main__":
    main(prog_name="segrec")
