"""The arrays that the manual promises to the authors of plugins."""

import re
from pathlib import Path

ROWS = re.findall(
    r"^\| (`.*?) \| (`.*?) \|",
    (Path(__file__).parents[1] / "docs" / "plugins.md").read_text().partition("## Arrays")[2],
    re.M,
)

#: The attributes that the manual promises, by the path from the view to their owner.
PROMISED = {
    owner: re.findall(r"`(\w+)`", names)
    for owners, names in ROWS
    for owner in re.findall(r"`([\w.]+)`", owners)
}
