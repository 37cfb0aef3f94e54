"""Ways to hear the band: alone on a given beat, in any meter at any tempo and level, or within a whole jam."""

from itertools import chain

from entrain.base.settings.schema import JamSettings, Settings
from entrain.music.library.library import Library
from entrain.playing import modes
from entrain.playing.replay import Performance
from entrain_core.band.band import Band
from entrain_core.band.ensemble import Ensemble, Lineup
from entrain_core.events import KIT, LEAD_US, SECOND, Hit, Order
from entrain_core.tracking.timeline import MINUTE_US, Timeline

STYLES = Library().styles
SNARE = 38  # which most single pads send


def pitched(performance):
    return [note for note in performance.band if performance.patches[note.channel].program != KIT]


def accompany(
    style, bpm=100, meter=4, bars=8, level=2, velocity=lambda beat: 75, per_beat=1, players=2, skip=None, **lineup
):
    """The players hit together, `per_beat` times in every beat but those that they `skip`."""
    style = STYLES[style] if isinstance(style, str) else style
    ensemble = Ensemble(Lineup(style, **{"tonic": style.tonic, **lineup}), seed=1)
    band, played = Band(ensemble.accompaniment, LEAD_US, style.swings), Performance(ensemble.patches)
    timeline = Timeline(MINUTE_US // bpm, SECOND, meter, 256)
    band.set_level(level)
    band.follow(timeline, SECOND - LEAD_US)

    def play_until(time_us):
        while band.due_us is not None and band.due_us <= time_us:
            played.take_in(band.play())

    for stroke in range(bars * meter * per_beat):
        play_until(time_us := SECOND + stroke * timeline.period_us // per_beat)
        if skip and skip(stroke // per_beat):
            continue
        for hit in (Hit(time_us, player, velocity(stroke / per_beat), SNARE) for player in range(players)):
            played.hits.append(hit)
            played.answers.append(ensemble.answer(hit))
            ensemble.hear(hit)
            played.take_in(band.hear(hit, timeline, level))
    play_until(1 << 60)
    return played


class KeyUp(Hit):
    """A key that comes up."""


def jam_with(*happenings, style="trio", players=(), until_us=None, **jam):
    """The whole jam, on lists of hits, orders and keys that come up. Returns the performance and the mode."""
    settings = Settings(jam=JamSettings(style=style, **jam), players=list(players))
    mode = modes.jam(modes.ModeSetup(settings))
    played = Performance(mode.patches)
    for event in sorted(chain(*happenings), key=lambda event: event.time_us):
        if until_us and event.time_us > until_us:
            break
        played.take_in(mode.advance(event.time_us))
        if isinstance(event, Order):
            played.take_in(mode.direct(event.name, event.value, event.time_us))
        elif isinstance(event, KeyUp):
            played.take_in(mode.release(event))
        else:
            played.hits.append(event)
            played.answers.append(mode.answer(event))
            played.take_in(mode.hear(event))
    played.take_in(mode.advance(until_us or 1 << 60))
    return played, mode


def hits_at(*times_s, velocity=70, player=0):
    return [Hit(round(time_s * SECOND), player, velocity) for time_s in times_s]


def begun(notes, from_s, until_s=1e9):
    return [note for note in notes if from_s <= note.time_us / SECOND < until_s]


def sounding(notes, time_s):
    return [note for note in notes if 0 <= time_s * SECOND - note.time_us < note.duration_us]


def classes(notes, tonic=0):
    return {(note.pitch - tonic) % 12 for note in notes}
