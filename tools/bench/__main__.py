import argparse
import logging

from tools.bench import console, core, listening, live, pi, takes

PARTS = {
    part.__name__: part
    for part in (
        core.tracker,
        core.endurance,
        live.callback,
        live.footprint,
        live.schedule,
        pi.room,
        takes.analysis,
        takes.listing,
        console.progress,
        console.busy,
        listening.microphone,
        listening.charting,
        listening.recording,
        listening.following,
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="make bench")
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    names = parser.parse_args().parts or list(PARTS)
    if unknown := set(names) - set(PARTS):
        parser.error(f"{min(unknown)} is not one of {', '.join(PARTS)}")
    logging.disable()
    for name in names:
        for row in PARTS[name]():
            print(row, flush=True)
