"""Runs a line of bash, and prints its wall time, its peak memory and the start and end of its output as JSON."""

import json
import resource
import subprocess
import sys
import time

start = time.perf_counter()
finished = subprocess.run(["bash", "-c", sys.argv[1]], stdout=subprocess.PIPE, check=True)
seconds = time.perf_counter() - start
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
texts = {"output": finished.stdout[:100_000].decode(), "ending": finished.stdout[-100:].decode(errors="replace")}
print(json.dumps({"seconds": seconds, "mebibytes": peak, **texts}))
