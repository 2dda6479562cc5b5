"""Run a command, and print its seconds and peak resident bytes as the last line.

Linux starts a child's peak at its parent's, so the parent has to be this small process and not the
harness. It hides only peaks below its own, about 10 MB.
"""

import os
import sys
import time

if __name__ == "__main__":
    started = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
    print(time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
    sys.exit(os.waitstatus_to_exitcode(status))
