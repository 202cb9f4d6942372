"""Costs and bounds against the reference rows of expected.tsv. See docs/performance.md."""

import csv
from pathlib import Path

import click
from common import data_option, files, print_header, print_row, segrec


@click.command()
@data_option
@click.option("--time-limit", default=60, help="Seconds for a second try at an unproven row.")
def main(data: Path, time_limit: int) -> None:
    with (data / "expected.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    segrec(*files(data, "simphy52"), "-d", 100)  # Compiles.
    print_header(
        "Data", "δ", "λ", "Reference cost", "Its gap", "Search", "Cost", "Gap", "Seconds", "MB"
    )
    agreeing = []
    for row in rows:
        cost = float(row["cost"])
        gap = f"{cost - float(row['lower_bound']):,.0f}" if row["lower_bound"] else "–"
        costs = "-d", row["dup_cost"], "-l", row["loss_cost"]
        for search, limit in (("default", ()), (f"{time_limit} s", ("--time-limit", time_limit))):
            done = segrec(*files(data, row["data"]), *costs, *limit)
            found = done.summary
            figures = found["cost"], found["num_episodes"], found["num_losses"], found["optimal"]
            expected = cost, int(row["episodes"]), int(row["losses"]), True
            if row["status"] == "proven" and figures == expected and not limit:
                agreeing.append(done.seconds)
                break
            print_row(
                row["data"],
                row["dup_cost"],
                row["loss_cost"],
                f"{cost:,.0f}",
                gap,
                search,
                f"{found['cost']:,}",
                "proven" if found["optimal"] else f"{found['cost'] - found['lower_bound']:,}",
                f"{done.seconds:.1f}",
                f"{done.megabytes:.0f}",
            )
            if found["optimal"]:
                break
    proven = sum(row["status"] == "proven" for row in rows)
    print(
        f"\n{len(agreeing)} of {proven} proven rows agree; the slowest took {max(agreeing):.1f} s."
    )


if __name__ == "__main__":
    main()
