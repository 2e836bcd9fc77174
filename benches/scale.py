"""Times eluate's release binary on large studies, and prints a Markdown table.

    python3.11 benches/scale.py REFERENCE FOLDER [--only WORD]...

The studies are made in FOLDER, unless they are there already; with their results they take about 10 GB.
A study of many runs is links to a few real ones, from `data/` in REFERENCE.
"""

import argparse
import math
import random
import shutil
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from compare import ROOT, measure

LARGE_RUN = "samples=1 pools=0 blanks=0 batches=1 run_seconds=1800 compounds=5000 noise_points=25500"
SAMPLES, FEATURES, BATCH, POOL_EVERY = 5000, 20000, 100, 10
PATTERNS = 5

Study = tuple[str, Callable[[Path], object]]
"""Its name, and what makes it in a folder."""


def link_runs(source: Path, pattern: str, count: int, folder: Path) -> None:
    runs = sorted(source.glob(pattern))
    for number in range(count):
        run = runs[number % len(runs)]
        (folder / f"run{number:04}{''.join(run.suffixes)}").symlink_to(run.resolve())


def simulate_large_run(eluate: Path, folder: Path) -> None:
    measure([eluate, "simulate", "lcms", "-o", folder, *(f"--set={key}" for key in LARGE_RUN.split())])


def write_large_table(folder: Path) -> None:
    """Log-normal features with drift, batch effects, a few biological patterns and 2% of gaps."""
    draw = random.Random(1)

    def normal(spread: float, count: int = FEATURES) -> list[float]:
        return [draw.gauss(0, spread) for _ in range(count)]

    levels, slopes, patterns = normal(1.5), normal(0.2), [normal(0.3) for _ in range(PATTERNS)]
    noise = [value if draw.random() > 0.02 else math.nan for value in normal(1, 50 * FEATURES)]
    with open(folder / "table.csv", "w") as table, open(folder / "samples.csv", "w") as sheet:
        print("sample", *(f"F{number}" for number in range(FEATURES)), sep=",", file=table)
        print("sample,sample_type,batch,run_order,class", file=sheet)
        for row in range(SAMPLES):
            if row % BATCH == 0:
                starts = [10 + level + shift for level, shift in zip(levels, normal(0.2), strict=True)]
            is_pool, along, first = row % POOL_EVERY == 0, row % BATCH / BATCH, draw.randrange(49 * FEATURES)
            score, spread = (0.0, 0.08) if is_pool else (draw.gauss(row % 2, 1), 0.3)
            terms = zip(starts, slopes, draw.choice(patterns), noise[first : first + FEATURES], strict=True)
            values = (math.exp(a + along * b + score * c + spread * d) for a, b, c, d in terms)
            print(f"S{row}," + ",".join([f"{value:.6g}" for value in values]).replace("nan", ""), file=table)
            kind, group = ("pool", "") if is_pool else ("study", "ab"[row % 2])
            print(f"S{row}", kind, row // BATCH + 1, row + 1, group, sep=",", file=sheet)


def link_spectra(source: Path, count: int, folder: Path) -> None:
    experiments = sorted(path.parent for path in source.rglob("acqus"))
    for number in range(count):
        shutil.copytree(
            experiments[number % len(experiments)].resolve(),
            folder / f"sample{number:04}/10",
            copy_function=lambda file, link: Path(link).symlink_to(file),
        )


def studies(data: Path, eluate: Path) -> Iterator[Study]:
    for count in (200, 2000):
        yield f"LC-MS, {count} runs", partial(link_runs, data / "lcms/nist/qc", "*.mzML*", count)
    for count in (50, 500):
        yield f"GC-MS, {count} runs", partial(link_runs, data / "gcms/eley_geco", "*.JDX", count)
    for count in (100, 1000):
        yield f"infusion, {count} runs", partial(link_runs, data / "dims/qc17", "*.mzML*", count)
    for count in (50, 500):
        yield f"NMR, {count} spectra", partial(link_spectra, data / "nmr/urine", count)
    yield "one large mzML file", partial(simulate_large_run, eluate)
    yield f"table, {SAMPLES} by {FEATURES}", write_large_table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("reference", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", action="append", help="the studies whose name has this word")
    parser.add_argument("--eluate", type=Path, default=ROOT / "target/release/eluate", help="the binary")
    arguments = parser.parse_args()
    print("| study | its GB | seconds | peak MB |\n" + "| --- " * 4 + "|")
    for name, make in studies(arguments.reference / "data", arguments.eluate):
        if arguments.only is None or any(word in name for word in arguments.only):
            folder = arguments.folder / name.replace(",", "").replace(" ", "-")
            if not folder.exists():
                folder.mkdir(parents=True)
                make(folder)
            size = sum(file.stat().st_size for file in folder.rglob("*")) / 1e9
            result = arguments.folder / "result"
            cost, _ = measure([arguments.eluate, "run", folder, "--no-cache", "-o", result])
            print(f"| {name} | {size:.2f} | {cost.seconds:.1f} | {cost.megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main()
