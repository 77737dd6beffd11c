"""`make demo`: record a real Celery queue, deploy the advice, and measure what it gained."""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.loop import work
from benchmarks.loop.stages import Run, advice_on, as_printed, measured, recordings

SECONDS = 40


def main(folder: Path) -> None:
    run = Run(folder / "before", "celery", work.rushes(SECONDS))
    print(
        f"1. {work.WORKERS} Celery workers on a local Redis get {len(run.jobs)} synthetic jobs in "
        f"{SECONDS} seconds, while `tracekit record` watches."
    )
    before = measured(*recordings([run]))
    print("2. `tracekit advise` reads the recording, and says:\n")
    screen, found = advice_on(run)
    print(screen)
    if not (remedy := found.best):
        sys.exit("There is no remedy to deploy. The machine may be too busy to keep time.")
    print("3. Those lines for Redis are pasted into the service, and the same jobs are sent again.")
    deployment = as_printed(run, screen, found, remedy)
    after = measured(*recordings([run._replace(folder=folder / "after", deployment=deployment)]))
    print(
        f"4. The mean wait of the second half was {before.mean_wait:.2f} s. The advice foretold "
        f"{remedy.after.mean_wait:.2f} s, and it is now {after.mean_wait:.2f} s."
    )


if __name__ == "__main__":
    if not shutil.which("redis-server"):
        sys.exit("The demo needs redis-server. On Debian: apt-get install redis-server")
    with TemporaryDirectory() as name:
        main(Path(name))
