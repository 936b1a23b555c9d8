"""Kill writers that do nothing but commit, and check the log after each. Usage: kill_writers.py LOG KILLS"""

import itertools
import os
import random
import signal
import sys
import time
from pathlib import Path

sys.path.append(str(Path(__file__).parents[2]))

from gaitbelt.log.clock import UNVERIFIED
from gaitbelt.log.writer import LogWriter
from made_logs import FakeClock, flaws, rows, walk_on


def write_for_ever(path, pipe):
    """Sends a byte for each step that is committed."""
    writer = LogWriter(path, "a model", FakeClock(trust=UNVERIFIED))
    for step in itertools.count():
        walk_on(writer, step)
        writer.flush()
        os.write(pipe, b".")


def main(path, kills):
    rng, committed = random.Random(0), 0
    path.touch()
    for kill in range(kills):
        from_child, to_parent = os.pipe()
        if not (child := os.fork()):
            write_for_ever(path, to_parent)
        os.close(to_parent)
        with open(from_child, "rb", buffering=0) as pipe:
            if kill % 4:  # the others die while they create or recover the log
                committed += len(pipe.read(1))
            time.sleep(rng.uniform(0, 0.008))
            os.kill(child, signal.SIGKILL)
            assert os.WTERMSIG(os.waitpid(child, 0)[1]) == signal.SIGKILL
            committed += len(pipe.read())
        assert not flaws(path), flaws(path)
        ((logged,),) = rows(path, "SELECT count(*) FROM steps")
        assert committed <= logged <= committed + 1
        committed = logged


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
