"""Users' files: GIS maps, food webs and YAML. No simulation imports these."""
