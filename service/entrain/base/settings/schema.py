"""Every setting, with its default and its limits. `default.toml` explains each one."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from entrain_core.events import MAX_PLAYERS

MOST_LEDS = 1200
_RESERVED_PINS = (*range(7, 12), *range(18, 22))  # for the strip and a DAC
Key = Literal["C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B"]
Exercise = Literal["steady", "waiting", "hands", "stop and go", "echo", "assessment"]
PlayerNumber = Annotated[int, Field(ge=1, le=MAX_PLAYERS)]
Pin = Annotated[int, Field(ge=0, le=27)]
Text = Annotated[str, Field(min_length=1, pattern=r"^[^\x00]*$")]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class Seat(Section):
    player: PlayerNumber
    device: str = ""
    notes: list[Annotated[int, Field(ge=0, le=127)]] = Field(default_factory=list)


class PadSettings(Section):
    driver: Literal["alsa", "jack"] = "alsa"
    players: Literal["auto", "devices", "pads"] = "auto"
    double_trigger_ms: int = Field(default=20, ge=0, le=200)
    ignore: list[Text] = Field(default_factory=list)
    seats: list[Seat] = Field(default_factory=list)


class PlayerSettings(Section):
    sensitivity: int = Field(default=1, ge=1, le=3)
    window_ms: int | None = Field(default=None, ge=5, le=300)
    instrument: int | None = Field(default=None, ge=1, le=128)
    lights: Literal["all", "no marks", "still"] = "all"
    least_gap_ms: int = Field(default=0, ge=0, le=2000)
    own_pitches: bool = False


class JamSettings(Section):
    style: Text = "trio"
    key: Literal["style", Key] = "style"
    scale: Literal["major", "minor"] = "major"
    sounds: Literal["melody", "drums"] = "melody"
    band: bool = True
    company: bool = True
    window_ms: int = Field(default=60, ge=5, le=300)


class CueSettings(Section):
    tempo_bpm: int = Field(default=0, ge=0, le=240)
    change_percent: int = Field(default=0, ge=-50, le=50)
    ramp_s: int = Field(default=0, ge=0, le=1800)
    meter: Literal[2, 3, 4] = 4
    sound: Literal["click", "band"] = "click"
    fade_after_s: int = Field(default=0, ge=0, le=3600)
    length_s: int = Field(default=120, ge=10, le=3600)
    adapt: bool = False
    exercise: Exercise = "steady"
    player: PlayerNumber = 1
    guide_sounds: bool = False
    lean_percent: int = Field(default=0, ge=0, le=80)
    target_bpm: int = Field(default=0, ge=0, le=240)
    step_percent: int = Field(default=4, ge=1, le=10)
    hands: Literal["in turn", "together"] = "in turn"

    @model_validator(mode="after")
    def _tempo_can_be_followed(self) -> Self:
        if 0 < self.tempo_bpm < 30:
            raise ValueError(f"tempo_bpm is {self.tempo_bpm}: use 30 to 240, or 0 for the player's own")
        if 0 < self.target_bpm < 30:
            raise ValueError(f"target_bpm is {self.target_bpm}: use 30 to 240, or 0 for a tenth above the start")
        return self


class GameSettings(Section):
    song: Text = "skipping"
    difficulty: Literal["easy", "medium", "lively", "hard"] = "easy"
    adapt: bool = True
    players: Literal[1, 2] = 1
    window_ms: int = Field(default=100, ge=5, le=300)


class SongSettings(Section):
    piece: Text = "twinkle"
    plays: Literal["pads", "keys", "microphone"] = "pads"
    transpose: int = Field(default=0, ge=-12, le=12)
    voice_keys: bool = True
    recording: str = Field(default="", max_length=48)
    pads: Literal["drums", "notes"] = "drums"
    sharing: Literal["together", "drums", "turns"] = "together"


class MicrophoneSettings(Section):
    device: Text = "auto"
    channels: int = Field(default=1, ge=1, le=MAX_PLAYERS)
    softest_db: int = Field(default=-40, ge=-70, le=-6)


class MidiOutSettings(Section):
    port: str = ""
    clock: bool = True
    notes: bool = True


class SoundSettings(Section):
    driver: Literal["alsa", "jack", "pulseaudio"] = "alsa"
    device: Text = "auto"
    font: Text = "/usr/share/sounds/sf2/TimGM6mb.sf2"
    ceiling: float = Field(default=0.5, ge=0.01, le=0.7)
    period_frames: int = Field(default=128, ge=64, le=1024)
    periods: int = Field(default=3, ge=2, le=16)
    delay_ms: int = Field(default=0, ge=0, le=250)
    stereo: Literal["room", "split"] = "room"


class SpanSettings(Section):
    leds: int = Field(ge=1, le=MOST_LEDS)
    player: PlayerNumber | None = None
    reverse: bool = False


class LightSettings(Section):
    driver: Literal["auto", "spidev", "rpi_ws281x", "none"] = "auto"
    leds: int = Field(default=60, ge=10, le=MOST_LEDS)
    layout: list[SpanSettings] = Field(default_factory=list)
    brightness: float = Field(default=0.6, ge=0, le=1)
    most_ma: int = Field(default=1500, ge=100, le=60_000)
    timing_marks: bool = True
    order: Literal["GRB", "RGB", "BRG", "BGR", "GBR", "RBG"] = "GRB"
    one_byte: Literal[0xF0, 0xF8, 0xFC] = 0xF8

    @model_validator(mode="after")
    def _layout_fills_the_strip(self) -> Self:
        if self.layout and (total := sum(span.leds for span in self.layout)) != self.leds:
            raise ValueError(f"the layout has {total} LEDs but leds is {self.leds}: make them agree")
        return self


class ButtonSettings(Section):
    volume_down: Pin = 5
    volume_up: Pin = 6
    mode: Pin = 13
    go: Pin = 26

    @model_validator(mode="after")
    def _pins_are_free(self) -> Self:
        pins = [pin for pin in (self.volume_down, self.volume_up, self.mode, self.go) if pin]
        if len(set(pins)) < len(pins):
            raise ValueError("two buttons share a pin: give each its own")
        if taken := [pin for pin in pins if pin in _RESERVED_PINS]:
            raise ValueError(f"GPIO{taken[0]} is kept for the strip or a DAC: choose a pin outside 7-11 and 18-21")
        return self


class SwitchSettings(Section):
    devices: list[Text] = Field(default_factory=list)
    pins: list[Annotated[int, Field(ge=2, le=27)]] = Field(default_factory=list)


class TakeSettings(Section):
    record: bool = True
    silence_s: int = Field(default=20, ge=10, le=600)
    keep_days: int = Field(default=0, ge=0, le=36_500)
    keep_takes: int = Field(default=0, ge=0, le=1_000_000)


class ConsoleSettings(Section):
    names: list[Text] = Field(default_factory=list)


class Settings(Section):
    version: Literal[1] = 1
    pads: PadSettings = PadSettings()
    players: list[PlayerSettings] = Field(default_factory=list, max_length=MAX_PLAYERS)
    jam: JamSettings = JamSettings()
    cue: CueSettings = CueSettings()
    game: GameSettings = GameSettings()
    song: SongSettings = SongSettings()
    microphone: MicrophoneSettings = MicrophoneSettings()
    midi_out: MidiOutSettings = MidiOutSettings()
    sound: SoundSettings = SoundSettings()
    lights: LightSettings = LightSettings()
    takes: TakeSettings = TakeSettings()
    console: ConsoleSettings = ConsoleSettings()
    buttons: ButtonSettings = ButtonSettings()
    switches: SwitchSettings = SwitchSettings()

    @model_validator(mode="after")
    def _switch_pins_are_free(self) -> Self:
        pins, buttons = self.switches.pins, self.buttons.model_dump().values()
        if taken := [pin for pin in pins if pin in _RESERVED_PINS or pin in buttons or pins.count(pin) > 1]:
            raise ValueError(f"switches.pins: GPIO{taken[0]} is in use: choose a free pin outside 7-11 and 18-21")
        return self

    def each_player(self) -> list[PlayerSettings]:
        return [*self.players, *[PlayerSettings()] * (MAX_PLAYERS - len(self.players))]
