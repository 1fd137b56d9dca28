"""A script that runs a command until its own input closes.

The system closes that pipe however the parent ends, so even a killed capture frees the dongle.
"""

import os
import subprocess
import sys
import threading

_GRACE_S = 0.4


def _end_with_input(child: "subprocess.Popen[bytes]") -> None:
    while os.read(0, 1):
        pass
    child.terminate()
    threading.Event().wait(_GRACE_S)
    child.kill()


def main() -> int:
    try:
        child = subprocess.Popen(sys.argv[1:], stdin=subprocess.DEVNULL)
    except OSError as error:
        sys.stderr.write(f"{error}\n")
        return 1
    threading.Thread(target=_end_with_input, args=(child,), daemon=True).start()
    return child.wait()


if __name__ == "__main__":
    sys.exit(main())
