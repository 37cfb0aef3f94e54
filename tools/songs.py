"""Render the shipped songs: a simulated pair jams with the box's own band, and the result is charted."""

import numpy as np

from entrain.base.settings.schema import JamSettings, Settings
from entrain.music.charting.chart import chart_sound, sound_of_notes
from entrain.music.library.catalog import SHIPPED
from entrain.playing.replay import perform
from entrain.playing.simulation import rhythms
from entrain.playing.simulation.players import MACHINE, play, pulse

_SONGS = {"skipping": ("Skipping", "pop", 108, 3), "porch": ("On the porch", "folk", 88, 5)}
_BARS, _WARM_UP_BARS = 16, 8
_TUNES = ([0, 1, 1.5, 2, 3], [0, 1, 2], [0, 1, 1.5, 2, 3], [0, 2])


def main() -> None:
    for name, (title, style, bpm, seed) in _SONGS.items():
        rng, bars = np.random.default_rng(seed), _WARM_UP_BARS + _BARS
        beats_s = pulse(rng, bpm, 4 * bars * 60 / bpm + 2, wander=0)
        tune = np.array([4 * bar + beat for bar in range(bars) for beat in _TUNES[bar % 4]])
        parts = (tune, rhythms.repeat(np.array([0.0, 1, 2, 3]), range(bars)))
        hits = sorted(hit for who, part in enumerate(parts) for hit in play(rng, who, MACHINE, beats_s, part, 4))
        settings = Settings(jam=JamSettings(style=style))
        played = perform(hits, settings, seed)
        together_us = next(change.time_us for change in played.levels if change.level == 2)
        start_us = (
            next(beat.time_us for beat in played.beats if beat.in_bar == 1 and beat.time_us > together_us) - 30_000
        )
        heard = [note for note in played.answers if note.channel == 0] + played.band
        notes = [note._replace(time_us=note.time_us - start_us + 200_000) for note in heard if note.time_us >= start_us]
        charted = chart_sound(sound_of_notes(notes, played.patches, settings.sound), title)
        charted.keep(path := SHIPPED / f"songs/{name}.json", compressed=True)
        for kept in path.parent.glob(f"{name}.*"):
            kept.chmod(0o644)
        path.parent.chmod(0o755)


if __name__ == "__main__":
    main()
