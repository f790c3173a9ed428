"""Print the lowest version of each dependency that pyproject.toml allows, as pip's constraints."""

import re
import tomllib
from pathlib import Path

if __name__ == "__main__":
    project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    for need in (*project["dependencies"], *extras["dask"], *extras["fast"], *extras["postgres"]):
        if ";" in need:  # an upper bound for one platform
            continue
        name, version = re.fullmatch(r"([\w-]+)(?:\[.*\])?>=([\d.]+).*", need).groups()
        print(f"{name}=={version}")
