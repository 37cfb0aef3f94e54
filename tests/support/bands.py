"""The band alone, on a beat that is given, so that a style can be heard in any meter at any tempo and level."""

from entrain.music.library.library import Library
from entrain.playing.replay import Performance
from entrain_core.band.band import Band
from entrain_core.band.ensemble import Ensemble, Lineup
from entrain_core.events import KIT, LEAD_US, SECOND, Hit
from entrain_core.tracking.timeline import MINUTE_US, Timeline

STYLES = Library().styles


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
        for hit in (Hit(time_us, player, velocity(stroke / per_beat)) for player in range(players)):
            played.hits.append(hit)
            played.answers.append(ensemble.answer(hit))
            ensemble.hear(hit)
            played.take_in(band.hear(hit, timeline, level))
    play_until(1 << 60)
    return played
