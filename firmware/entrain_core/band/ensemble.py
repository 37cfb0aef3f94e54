"""The players' instruments and the band's parts, in one style and key."""

from dataclasses import dataclass
from random import Random

from entrain_core.band.accompaniment import Accompaniment
from entrain_core.band.energy import Energy
from entrain_core.band.form_position import FormPosition
from entrain_core.band.headroom import Headroom
from entrain_core.band.musicians import Musicians
from entrain_core.band.style import Style
from entrain_core.band.voices import Voice
from entrain_core.events import MAX_PLAYERS, Event, Hit, Note, Release
from entrain_core.preferences import Preferences


@dataclass(frozen=True)
class Lineup:
    style: Style
    tonic: int = 0  # in semitones above C
    minor: bool = False
    drums: bool = False  # plain drum sounds for the players
    players: tuple[Preferences, ...] = (Preferences(),) * MAX_PLAYERS


class Ensemble:
    def __init__(self, lineup: Lineup, seed: int) -> None:
        style, self._players = lineup.style, lineup.players
        harmony = style.harmony(lineup.minor)
        self.energy = Energy()
        self.form = FormPosition(harmony, style.phrase_bars, Random(f"{seed} band"))
        self.musicians = Musicians(style, lineup.tonic, harmony.minor, self.form.chord, seed)
        self.accompaniment = Accompaniment(style, self.musicians, self.form, self.energy, seed)
        self._voices = [
            Voice(style, player, own, lineup.tonic, lineup.drums, seed) for player, own in enumerate(lineup.players)
        ]
        self._headroom = Headroom()
        self.patches = {voice.channel: voice.patch for voice in self._voices} | self.musicians.patches

    def answer(self, hit: Hit) -> Note:
        state = self.musicians.state
        if self.energy.is_big(hit):  # the band is likely to meet it with the final chord
            state = state._replace(chord=self.form.cadence.home, coming=self.form.cadence.home, period_us=0)
        return self._headroom.limit(hit.player, self._voices[hit.player].answer(hit, state))

    def hear(self, hit: Hit) -> None:
        self.energy.hear(hit, self._players[hit.player].sounded(hit.velocity))

    def press(self, hit: Hit, lead_us: int) -> list[Event]:
        """If the hit is a key that keeps its own pitch, the band ends its notes that clash with it."""
        if not (key := self._voices[hit.player].key(hit)):
            return []
        keyboard, time_us = self.musicians.keyboard, hit.time_us + lead_us
        keyboard.press(key)
        return self.musicians.damp(time_us, only=lambda note: keyboard.clashes(note.pitch, time_us))

    def lift(self, key: Hit) -> list[Event]:
        """A key that keeps its own pitch sounds until it comes up, at the time of `key`."""
        channel = self._voices[key.player].channel
        return [Release(key.time_us, channel, key.pad)] if self.musicians.keyboard.lift(channel, key.pad) else []
