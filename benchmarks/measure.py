"""Runs a command for at most some seconds, and prints its time, peak memory and output as JSON.

It is a small process of its own, because a child's peak memory counts its parent's too.
"""

import json
import resource
import subprocess
import sys
import time

if __name__ == "__main__":
    limit, *command = sys.argv[1:]
    started = time.perf_counter()
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=float(limit))
    except subprocess.TimeoutExpired:
        done = None
    seconds = time.perf_counter() - started
    if done and done.returncode:
        sys.exit(f"{command} failed:\n{done.stderr}")
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(json.dumps([seconds, megabytes, done.stdout if done else "", done is not None]))
