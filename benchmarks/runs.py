"""Issues the year's twelve runs: `python -m benchmarks.runs DB`. A process of its own keeps its memory
out of the peaks that the benchmark's later children inherit.
"""

import sys

from api import Ledger
from api.demo.market import MONTHS, cut_off

with Ledger(sys.argv[1]) as ledger:
    # The latest first, so that no run stops to look for unbilled months before it.
    for month in reversed(MONTHS):
        ledger.run(month, known_on=cut_off(month))
