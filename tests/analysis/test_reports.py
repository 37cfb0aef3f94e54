import csv
import html
import json
import re
from dataclasses import replace

import mido
import pytest

from entrain.analysis.reports.take import take_report
from entrain.analysis.study import Study
from entrain.base.errors import EntrainError
from entrain.playing.export import as_csv, as_midi
from entrain.playing.simulation.players import ADULT
from entrain.records.take import Labels, Playing, Take
from tests.support.command import entrain, in_process
from tests.support.scenes import jam, metronome

MARKUP = '<script>alert("$\\x$")</script>'


@pytest.mark.filterwarnings("error:Glyph")
def test_a_report_needs_nothing_else_and_keeps_users_text_as_text():
    labels = Labels(codes={1: MARKUP, 2: "_$\\frac$", 3: "花子"}, condition=MARKUP, notes=MARKUP)
    page = take_report(MARKUP, Study(Take(labels=labels, playing=Playing(hits=metronome(100, 40, range(3))))))
    assert "<script" not in page
    assert html.unescape(page).count(MARKUP) >= 5
    assert [link[:22] for link in re.findall(r'(?:src|href)="([^"]*)', page)] == ["data:image/png;base64,"] * 5
    assert page.index("beats a minute") < page.index("<img") < page.index("<table")


@pytest.mark.parametrize("hits", [metronome(100, 1), metronome(100, 3, range(4)), metronome(5, 3, (0, 2))])
def test_a_scrap_of_playing_still_gets_a_report(hits):
    assert "not enough playing" in take_report("scrap", Study(Take(playing=Playing(hits=hits))))


def test_analyze_writes_a_tidy_table_and_carries_on_past_a_bad_file(home):
    rows = as_csv(jam(0).hits).replace(",1,", ",=1+1,").replace(",2,", ",Zoë,")
    (home / "pair.csv").write_text(rows, "utf-8")
    (home / "scrap.csv").write_text("time\n1\n")
    (home / "cut.mid").write_bytes(as_midi(jam(0).hits)[:100])
    done = entrain("analyze", "pair.csv", "cut.mid", "scrap.csv", "7", "--csv", "all.csv", "--json", cwd=home)
    assert done.returncode == 1
    assert ["error" in json.loads(line) for line in done.stdout.splitlines()] == [False, True, False, True]
    assert len(done.stderr.splitlines()) == 2
    with (home / "all.csv").open(encoding="utf-8-sig", newline="") as file:
        table = list(csv.DictReader(file))
    assert {row["code"] for row in table} == {"", "'=1+1", "Zoë"}
    [tempo] = [row for row in table if (row["take"], row["measure"]) == ("scrap.csv", "tempo")]
    assert (tempo["value"], tempo["note"]) == ("", "not enough playing")
    with pytest.raises(EntrainError, match="is one of the takes"):
        in_process("analyze", home / "pair.csv", "--csv", home / "pair.csv")


@pytest.mark.parametrize("reference", ["track:2", "channel:4"])
def test_the_reference_by_track_or_channel(home, reference):
    hits = jam(0, hands=(replace(ADULT, lean_s=0.04), ADULT), parts=[None, None]).hits
    (home / "pair.mid").write_bytes(as_midi(hits))
    file = mido.MidiFile(home / "pair.mid")
    file.tracks[1][:] = [message if message.is_meta else message.copy(channel=3) for message in file.tracks[1]]
    file.save(home / "pair.mid")
    assert re.search(
        r"Player 2 played [345]\d ms after", in_process("analyze", home / "pair.mid", "--reference", reference)
    )
