"""Read a song, chart it, and keep it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from entrain.base.errors import EntrainError
from entrain.base.files.midi_file import is_midi, parse_midi_score
from entrain.base.files.reading import read_bytes, read_head, read_json
from entrain.base.files.writing import replacing
from entrain.base.settings.schema import SoundSettings
from entrain.devices.sound import synth
from entrain.devices.sound.render import render
from entrain.music.charting import RATE_HZ
from entrain.music.charting.beats import evened, find_beats, is_clear
from entrain.music.charting.font import read_font, write_font
from entrain.music.charting.key import find_keys
from entrain.music.charting.loudness import levelled
from entrain.music.charting.notes import make_charts
from entrain.music.charting.onsets import find_onsets
from entrain.music.charting.seams import GAME_RELEASE_S, choose_seams, join_at_seams, split_at_seams
from entrain.music.charting.slicing import SLICE_RELEASE_S, choose_cuts, slices
from entrain.music.formats.audio import Sound, read_audio
from entrain.music.library.catalog import as_title
from entrain.music.library.pieces import MOST_NOTES
from entrain.music.library.recordings import SlicesFile, is_prepared, slices_of
from entrain.music.library.songs import MOST_MINUTES, ChartFile, ChartNote, sound_of
from entrain_core.events import DRUM_CHANNEL, KIT, MS, SECOND, Note, Patch
from entrain_core.game.song import DIFFICULTIES

Progress = Callable[[float], object]

_SHORTEST_S = 3
_SILENCE = 10 ** (-66 / 20)
_FEWEST_ONSETS = 4
_MOST_MIDI_MB = 8


@dataclass(frozen=True)
class Charted:
    file: ChartFile
    slices: SlicesFile
    sound: Sound  # at the loudness at which it is kept

    @property
    def warning(self) -> str:
        return self.file.warning

    def keep(self, path: Path, compressed: bool = False) -> None:
        """The chart comes last, since that is what makes the song known."""
        self.keep_slices(path, compressed)
        with replacing(path.with_suffix(".sf3" if compressed else ".sf2"), private=True) as file:
            write_font(file, split_at_seams(self.sound, self.file.seams), GAME_RELEASE_S, compressed)
        with replacing(path, private=True) as file:
            file.write(self.file.model_dump_json().encode())

    def keep_slices(self, path: Path, compressed: bool = False) -> None:
        """Keep what the song of this chart needs in order to follow the players."""
        with replacing(slices_of(path).with_suffix(".sf3" if compressed else ".sf2"), private=True) as file:
            write_font(file, slices(self.sound, self.slices.cuts), SLICE_RELEASE_S, compressed)
        with replacing(slices_of(path), private=True) as file:
            file.write(self.slices.model_dump_json().encode())


def prepare_stored(chart: Path) -> None:
    """Slice a song that was stored without slices. Its chart and its sound for the game stay as they are."""
    if not is_prepared(chart):
        stored = read_json(chart, ChartFile)
        chart_sound(join_at_seams(read_font(sound_of(chart)), stored.seams), stored.title).keep_slices(chart)


def chart_file(path: Path, title: str, settings: SoundSettings, progress: Progress = bool) -> Charted:
    def reading(share: float) -> None:
        progress(0.5 * share)

    midi = is_midi(read_head(path))
    sound = _rendered(path, settings, reading) if midi else read_audio(path, RATE_HZ, MOST_MINUTES, reading)
    try:
        return chart_sound(sound, title, lambda share: progress(0.5 + 0.5 * share))
    except EntrainError as error:
        raise EntrainError(f"{path}: {error}") from None


def chart_sound(sound: Sound, title: str, progress: Progress = bool) -> Charted:
    if max(sound.max(), -sound.min()) < _SILENCE:
        raise EntrainError("it is silent: check that this is the right file")
    if len(sound) < _SHORTEST_S * RATE_HZ:
        raise EntrainError(f"it is under {_SHORTEST_S} seconds long: choose a whole song")
    onsets = find_onsets(sound, progress)
    if len(onsets.times_s) < _FEWEST_ONSETS:
        raise EntrainError("it has no clear beat, and nothing to hit: choose a song with a rhythm")
    beats_s = find_beats(onsets.curve)
    clear = is_clear(onsets, beats_s)
    charts = {
        difficulty: [ChartNote.model_validate({"time": at_us / SECOND, "lane": lane + 1}) for at_us, lane in notes]
        for difficulty, notes in zip(DIFFICULTIES, make_charts(onsets, beats_s if clear else beats_s[:0]), strict=True)
    }
    file = ChartFile(
        title=as_title(title),
        tempo_bpm=round(60 / float(np.median(np.diff(beats_s))), 1) if clear else None,
        seams=choose_seams(onsets, len(sound) / RATE_HZ),
        onsets=onsets.times_s.round(3).tolist(),
        charts=charts,
        clear_beat=clear,
    )
    sound = levelled(sound)
    sliced = SlicesFile(
        cuts=choose_cuts(sound, onsets, beats_s),
        beats=evened(beats_s).round(3).tolist() if clear else [],
        keys=find_keys(sound),
    )
    return Charted(file, sliced, sound)


def sound_of_notes(
    notes: list[Note], patches: dict[int, Patch], settings: SoundSettings, progress: Progress = bool
) -> Sound:
    from scipy.signal import resample_poly

    length_s, seconds = max(note.time_us for note in notes) / SECOND + 1, []
    for second in render(notes, patches, settings.model_copy(update={"stereo": "room", "ceiling": 0.2})):
        seconds.append(second.mean(axis=1, dtype=np.float32) / 32768)
        progress(min(1.0, len(seconds) / length_s))
    return np.asarray(resample_poly(np.concatenate(seconds), RATE_HZ, synth.RATE_HZ), np.float32)


def _rendered(path: Path, settings: SoundSettings, progress: Progress) -> Sound:
    """A MIDI file is charted by its sound, like any other song."""
    data = read_bytes(path, _MOST_MIDI_MB)
    try:
        score = parse_midi_score(data, MOST_NOTES)
        if not score.strokes:
            raise EntrainError("there are no notes in it: check that this is the right file")
        if score.strokes[-1].time_us > (MOST_MINUTES * 60 - 15) * SECOND:
            raise EntrainError(f"it is over {MOST_MINUTES} minutes long: cut it")
    except EntrainError as error:
        raise EntrainError(f"{path}: {error}") from None
    notes = [
        Note(s.time_us, s.channel, s.note, s.velocity, min(s.held_us or 300 * MS, 10 * SECOND)) for s in score.strokes
    ]
    patches = {s.channel: Patch(KIT if s.channel == DRUM_CHANNEL else score.program_of(s)) for s in score.strokes}
    return sound_of_notes(notes, patches, settings, progress)
