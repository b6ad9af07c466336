"""Time `fragweb.run` for `benchmarks.release`, in whichever fragweb is on the path.

Each line of input is an experiment as JSON. Its table goes to the file that is named on the
command line, and its CPU seconds to the output.
"""

import json
import sys
import time

import fragweb

if __name__ == "__main__":
    for line in sys.stdin:
        start = time.process_time()
        table = fragweb.run(json.loads(line), progress=False)
        taken = time.process_time() - start
        table.to_parquet(sys.argv[1])
        print(taken, flush=True)
