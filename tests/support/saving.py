"""The ways in which editors and people save one and the same text of KEY = VALUE lines."""

import re

WAYS = {
    "clean": str.encode,
    "notepad": lambda text: text.replace("\n", "\r\n").strip().encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "unmarked-utf-16": lambda text: text.encode("utf-16-be"),
    "old-mac": lambda text: text.replace("\n", "\r").encode(),
    "pasted": lambda text: text.replace(" = ", "\u00a0=\t").replace("\n", "\u00a0\n ").encode(),
    "shouted": lambda text: re.sub(r"(?m)^\S+", lambda key: key[0].upper(), text).encode(),
}
