"""Usage: collect_each.py OUTPUT FOLDER...

Writes one line of JSON for each folder: the test functions that a bare pytest collects there. Each collection is a
fork, so pytest is imported once and no folder sees the modules of another.
"""

import json
import os
import sys

import pytest

output, *folders = sys.argv[1:]


class Writer:
    def pytest_collection_finish(self, session):
        ids = {item.nodeid.split("[")[0] for item in session.items if isinstance(item, pytest.Function)}
        with open(output, "a") as lines:
            print(json.dumps(sorted(ids)), file=lines)


for folder in folders:
    if os.fork() == 0:
        os.chdir(folder)
        sys.path.insert(0, folder)
        status = pytest.main(
            ["--collect-only", "-qq", "--disable-warnings", "--assert=plain", "-p", "no:cacheprovider"], [Writer()]
        )
        sys.stdout.flush()
        os._exit(status)
    if os.wait()[1] != 0:
        sys.exit("pytest collected nothing, or failed, in " + folder)
