"""The table that tools/bench prints, and the targets that were missed."""

misses: list[str] = []


def row(work: str, ours: str, peer: str = "", target: str = "", holds: bool | None = None) -> None:
    verdict = {None: "", True: "holds", False: "MISSED"}[holds]
    print(f"{work:<46} {ours:<40} {peer:<26} {target:<14} {verdict}".rstrip(), flush=True)
    if holds is False:
        misses.append(work)


def heading(title: str) -> None:
    print(f"\n{title}")
    row("Work", "Measured", "Peer", "Target")
