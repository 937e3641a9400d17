"""Printing a measure as a row of Markdown."""

from benchmarks.processes import Cost


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(title: str) -> None:
    print(f"\n### {title}\n")
    row("Measure", "Figures", "Ratio", "Target", "")
    row(*["---"] * 5)


def judged(name: str, figures: str, ratio: float, *, least: float | None = None, most: float | None = None) -> None:
    if least:
        row(name, figures, f"{ratio:.2f}", f"at least {least:g}", "met" if ratio >= least else "**missed**")
    elif most:
        row(name, figures, f"{ratio:.2f}", f"at most {most:g}", "met" if ratio <= most else "**missed**")
    else:
        row(name, figures, f"{ratio:.2f}", "", "")


def compared(name: str, cost: Cost, base: Cost, most: float | None = None) -> None:
    judged(name, f"{cost.seconds:.2f} s against {base.seconds:.2f} s", cost.seconds / base.seconds, most=most)


def judged_memory(costs: dict[str, Cost]) -> None:
    """A child's peak starts at its parent's size, so only the greatest of them says much."""
    peak_mb, name = max((cost.peak_mb, name) for name, cost in costs.items())
    judged("Peak memory, in GB", f"{name}, {peak_mb} MB", peak_mb / 1024, most=1)
