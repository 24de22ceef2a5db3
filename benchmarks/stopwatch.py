"""`python -m benchmarks.stopwatch FILE COMMAND...` writes the command's time, memory and processor time.

A process inherits its parent's peak of memory, so the command needs a parent as small as this one.
"""

import os
import sys
import time

began = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
seconds, megabytes = (
    time.perf_counter() - began,
    usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
)
os.write(
    os.open(sys.argv[1], os.O_WRONLY), f"{seconds} {megabytes} {usage.ru_utime + usage.ru_stime}".encode()
)
sys.exit(os.waitstatus_to_exitcode(status))
