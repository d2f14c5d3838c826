"""The ways in which editors and people save one and the same text of KEY = VALUE lines."""

import re


def coloured(text):
    """As `grep --color=always` marks matches, which here fall inside words and numbers."""
    return re.sub("[e04]", "\x1b[01;31m\x1b[K\\g<0>\x1b[m\x1b[K", text)


def recorded(text):
    """As `script` records a session: a window title, modes, links and CRLF."""
    linked = re.sub("[a-c]", "\x1b]8;;file:///x\x1b\\\\\\g<0>\x1b]8;;\x1b\\\\", text)
    return "\x1b]0;me@box: ~\a\x1b[?2004l" + linked.replace("\n", "\x1b(B\x1b[m\x0f\r\n")


def overstruck(text):
    """As a pager is given bold digits and underlined letters."""
    return re.sub("[a-m]", "_\b\\g<0>", re.sub("[0-9]", "\\g<0>\b\\g<0>", text))


WAYS = {
    "clean": str.encode,
    "notepad": lambda text: text.replace("\n", "\r\n").strip().encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "unmarked-utf-16": lambda text: text.encode("utf-16-be"),
    "old-mac": lambda text: text.replace("\n", "\r").encode(),
    "pasted": lambda text: text.replace(" = ", "\u00a0=\t").replace("\n", "\u00a0\n ").encode(),
    "shouted": lambda text: re.sub(r"(?m)^\S+", lambda key: key[0].upper(), text).encode(),
    "dos": lambda text: text.replace("\n", "\r\n").encode() + b"\x1a",
    "dos-unfinished": lambda text: text.strip().encode() + b"\x1a",
    "copied-utf-16": lambda text: text.encode("utf-16") + b"\x1a",
    "tabs": lambda text: text.replace(" = ", "\t=\t").replace("\n", " \t\n\t").encode(),
    "latin-1": lambda text: ("; für Zoë\n" + text.replace("\n", " # déjà\n")).encode("latin-1"),
    "commented": lambda text: text.replace("\n", "\t# Bob's \"own\"; a = b\n").encode(),
    "quoted": lambda text: re.sub("= (.*)", r'= "\1"', text).encode(),
    "curly": lambda text: re.sub("= (.*)", r"= ‘\1’ # it’s so", text).encode(),
    "coloured": lambda text: coloured(text).encode(),
    "recorded": lambda text: recorded(text).encode(),
    "overstruck": lambda text: overstruck(text).encode(),
}
