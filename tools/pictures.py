"""Draw the manual's plots."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from entrain.base.settings.schema import GameSettings, Settings
from entrain.playing.modes import ModeSetup, game
from entrain.playing.picture import PLAYER_COLOURS, draw
from entrain.playing.replay import perform
from entrain.playing.simulation import rhythms
from entrain.playing.simulation.demo import demo_take
from entrain.playing.simulation.players import ADULT, play, pulse
from entrain_core.events import MS, SECOND, Hit
from entrain_core.lights.canvas import GAMMA
from entrain_core.tracking.search import BeatSearch
from entrain_core.tracking.timeline import MINUTE_US
from entrain_core.tracking.tracker import Tracker

IMAGES = Path(__file__).parents[1] / "docs/images"


def draw_guesses(path: Path) -> None:
    rng = np.random.default_rng(1)
    beats_s = pulse(rng, lambda time_s: 96 if time_s < 12 else 124, 22)
    parts = (rhythms.repeat(rhythms.rhythm(rng), range(12)) for _ in range(2))
    hits = sorted(hit for player, part in enumerate(parts) for hit in play(rng, player, ADULT, beats_s, part, 4))
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    lanes, tempos = figure.subplots(2, sharex=True, height_ratios=[1, 6])
    search, tracker, leads = BeatSearch(hits[0].time_us), Tracker(), []
    for hit in hits:
        time_s, beam = hit.time_us / SECOND, search.beam
        lanes.plot(time_s, hit.player + 1, "|", color=PLAYER_COLOURS[hit.player])
        tracker.hear(hit)
        if search.hear(hit, int(beam.fit_q8[-1].argmax())) and tracker.timeline:
            sizes = 1 + beam.fit_q8[1, beam.alive].clip(0) / 90
            guesses = tempos.scatter(
                [time_s] * len(sizes), MINUTE_US / beam.period_us[beam.alive], sizes, "#aaaaaa", linewidths=0
            )
            leads.append((time_s, MINUTE_US / tracker.timeline.period_us))
    truth = tempos.step(beats_s[:-1], 60 / np.diff(beats_s), "--", where="post", color="black", linewidth=1)[0]
    leader = tempos.step(*np.array(leads).T, where="post", color="#D55E00", linewidth=2)[0]
    figure.legend(
        [guesses, leader, truth],
        ["guesses (larger fits better)", "the leader", "the players' tempo"],
        ncols=3,
        loc="outside upper center",
        frameon=False,
    )
    lanes.set(ylabel="player", yticks=[1, 2], ylim=(2.6, 0.4))
    tempos.set(xlabel="seconds", ylabel="bpm")
    figure.savefig(path, dpi=100)


def draw_game(path: Path) -> None:
    setup = ModeSetup(Settings(game=GameSettings(difficulty="medium")))
    notes = setup.library.songs[setup.settings.game.song].charts[1]
    hits = [Hit(3 * SECOND + note.time_us, note.lane, 80) for number, note in enumerate(notes) if number % 5 != 3]
    played = perform([Hit(0, 0, 80), *hits], setup.settings, frame_us=33 * MS, mode=game(setup))
    frames = np.array([frame for time_us, frame in played.frames if 10 * SECOND <= time_us < 15 * SECOND])
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    axes = figure.subplots()
    axes.imshow((frames / frames.max()) ** (1 / GAMMA), aspect="auto", extent=(0.5, 60.5, 5, 0), interpolation="none")
    axes.set(xlabel="LED", ylabel="seconds")
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    draw_game(IMAGES / "game.png")
    draw(IMAGES / "demo.png", perform(demo_take(), Settings(), frame_us=33 * MS), "Two simulated players")
    draw_guesses(IMAGES / "tracker.png")
