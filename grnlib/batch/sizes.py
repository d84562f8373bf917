"""How much work the notebooks do under `--quick` and `--full`, and which of them take longest.

`QUICK` and `FULL` map a notebook's number, such as "07", to values of its parameters. The values under "all" go to
every notebook that has the parameter. A notebook's own entry overrides them, and `-p` overrides both.
"""

from typing import Any

Sizes = dict[str, dict[str, Any]]

QUICK: Sizes = {
    "all": {"seeds": 2, "noises": [0.01, 0.1], "sizes": [12], "dream_sizes": [10], "molecules": [3, 100], "repeats": 1},
}
FULL: Sizes = {}
# These start first, so that no core is left idle at the end.
LONGEST = ("12", "09", "07", "10", "16", "08", "13", "14")
