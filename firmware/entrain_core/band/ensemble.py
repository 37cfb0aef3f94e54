"""The players' instruments and the band's parts, in one style and key."""

from dataclasses import dataclass

from entrain_core.band.accompaniment import Accompaniment
from entrain_core.band.style import Style
from entrain_core.band.voices import Voice
from entrain_core.events import MAX_PLAYERS, Hit, Note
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
        self.accompaniment = Accompaniment(style, lineup.tonic, lineup.minor, seed)
        self._voices = [
            Voice(style, player, own, lineup.tonic, lineup.drums, seed) for player, own in enumerate(lineup.players)
        ]
        self.patches = {voice.channel: voice.patch for voice in self._voices} | self.accompaniment.patches

    def answer(self, hit: Hit) -> Note:
        return self._voices[hit.player].answer(hit, self.accompaniment.moment)

    def hear(self, hit: Hit) -> None:
        self.accompaniment.energy.hear(hit, self._players[hit.player].sounded(hit.velocity))
