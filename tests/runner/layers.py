"""Checks who calls whom, from the symbols of a build's objects.

Calls go only down the layers, and no files call one another in a circle. A call through a pointer
that a lower layer was handed is news going up, and leaves no symbol.
Usage: python3 -m runner.layers BUILD-FOLDER
"""

import json
import subprocess
import sys
from pathlib import Path

Calls = dict[str, dict[str, str]]  # for each file, each file that it uses and one such symbol

# Each folder may call itself and those that are listed for it. The longest match counts.
DSP = ["src/core/dsp", "src/util"]
CORE = ["src/core", *DSP]
LAYERS: dict[str, list[str]] = {
    "src/util": [],
    "src/core/dsp": ["src/util"],
    "src/ac97": DSP,
    "src/hw": ["src/ac97", *DSP],
    "src/core/rt": DSP,
    "src/core": ["src/core/rt", *DSP],
    "src/personality/session": CORE,
    "src/personality/oss": ["src/personality/session", *CORE],
    # /dev/audio takes OSS's ioctls too.
    "src/personality/sun": ["src/personality/oss", "src/personality/session", *CORE],
    "src/daemon/state": CORE,
    "src/daemon/fuse": ["src/personality/sun", "src/personality/oss", "src/personality/session",
                        *CORE],
    "src/daemon": ["src/daemon/fuse", "src/daemon/state", "src/personality/sun",
                   "src/personality/session", "src/hw", *CORE],
    "tools": ["src/daemon/state", "src/hw", *DSP],
}


def layer_of(source: str) -> str:
    return max((folder for folder in LAYERS if source.startswith(folder + "/")), key=len)


def objects_list(build: Path) -> dict[Path, str]:
    """Each object of the product, with its source. Tests build some sources a second time."""
    commands = json.loads((build / "compile_commands.json").read_text())
    objects = {build / command["output"]: command["file"].lstrip("./")
               for command in commands if not command["output"].startswith("tests/")}
    return {path: source for path, source in objects.items() if source.endswith(".c")}


def calls_read(objects: dict[Path, str]) -> Calls:
    listing = subprocess.check_output(["nm", "--extern-only", "--portability", "-A", *objects],
                                      text=True)
    symbols = [(Path(path.rstrip(":")), name, kind)
               for path, name, kind, *_ in map(str.split, listing.splitlines())]
    # A name in one program says nothing about another, so only libraries' names are shared.
    scopes = {path: "" if path.parent.name.endswith(".a.p") else path.parent.name
              for path in objects}
    definers = {(scopes[path], name): path for path, name, kind in symbols if kind != "U"}
    calls: Calls = {source: {} for source in objects.values()}
    for path, name, kind in symbols:
        callee = definers.get((scopes[path], name)) or definers.get(("", name))
        if kind == "U" and callee:
            calls[objects[path]][objects[callee]] = name
    return calls


def breaches_find(calls: Calls) -> list[str]:
    return [f"{caller} uses {symbol} of {callee}, but {layer_of(caller)} may not call "
            f"{layer_of(callee)}; pass the news up through a callback or a counter"
            for caller, callees in calls.items() for callee, symbol in callees.items()
            if layer_of(callee) not in (layer_of(caller), *LAYERS[layer_of(caller)])]


def circles_find(calls: Calls) -> list[str]:
    circles: list[str] = []
    seen: set[str] = set()

    def visit(path: list[str]) -> None:
        seen.add(path[-1])
        for callee in calls[path[-1]]:
            if callee in path:
                files = path[path.index(callee):]
                steps = ", ".join(f"{caller} uses {calls[caller][following]}"
                                  for caller, following in zip(files, [*files[1:], callee]))
                circles.append(f"files call one another in a circle: {steps}; move what they "
                               "share into a file of its own")
            elif callee not in seen:
                visit([*path, callee])

    for source in sorted(calls):
        if source not in seen:
            visit([source])
    return circles


def main() -> int:
    calls = calls_read(objects_list(Path(sys.argv[1])))
    faults = breaches_find(calls) + circles_find(calls)
    print(*faults, f"{len(calls)} files, {len(faults)} faults", sep="\n")
    return 1 if faults or not any(calls.values()) else 0


if __name__ == "__main__":
    sys.exit(main())
