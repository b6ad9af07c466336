"""Write the JSON Schemas of the config and of a figure's record to workflow/schemas/."""

import json
from pathlib import Path
from typing import Any

from fragweb.keys.config import json_schema
from fragweb.store.records import FORMAT_VERSION, FigureRecord

FOLDER = Path(__file__).parents[1] / "workflow" / "schemas"


def schemas() -> dict[Path, dict[str, Any]]:
    return {
        FOLDER / "config.schema.json": json_schema(),
        FOLDER / f"record-v{FORMAT_VERSION}.schema.json": FigureRecord.model_json_schema(),
    }


if __name__ == "__main__":
    for path, schema in schemas().items():
        path.write_text(json.dumps(schema, indent=1) + "\n")
