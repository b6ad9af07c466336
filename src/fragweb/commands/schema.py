"""fragweb schema"""

import json

from fragweb.schema.config import json_schema


def run() -> int:
    print(json.dumps(json_schema(), indent=1))
    return 0
