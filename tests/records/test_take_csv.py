import pytest
from hypothesis import given
from hypothesis import strategies as st

from entrain.base.errors import EntrainError
from entrain.base.settings.schema import PadSettings
from entrain.playing.export import as_csv
from entrain.records import take_file as takes
from entrain.records.take_file import read_take
from entrain_core.events import Hit

CLEAN = "time,player,velocity\n0.5,1,90\n1.25,2,40\n2,1,127\n"
HITS = [Hit(500_000, 0, 90), Hit(1_250_000, 1, 40), Hit(2_000_000, 0, 127)]


@pytest.fixture
def read(home):
    def read(content):
        (home / "take.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_take(home / "take.csv", PadSettings()).playing.hits

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", ", ", " ; ", " ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n", "\n,,\n")),
        CLEAN.upper().strip(),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Tuesday's take, second time\n\n" + CLEAN,
        'time,player,velocity\n"0,5",1,90\n"1,25",2,40\n2,1,127\n',
        '"Velocity","Note","Time (s)","Player"\n90,"loud, late",.5,1\n40,,1.25,2.0\n127.0,,2e0,1\n',
        "time_ms,player,velocity\n2000,1,127\n500,1,90\n1250,2,40\n",
        "time,player,velocity\n0.5,Zoë,90\n1.25,André,40\n2, zoë ,127\n".encode("cp1252"),
        "time,player,velocity\n[ms],-,-\n500,1,90\n1250,2,40\n2000,1,127\n",
        "time,player,velocity,pad\n0.5,1,90,\n1.25,2,40,\n\uff12,1,127,\n",
        "player,time,velocity\n#1,0.5,90\n#2,1.25,40\n#1,2,127\n",
        *(CLEAN.replace("player", title) for title in ("Participant", "Player ID", "player_no", "Name")),
        *(CLEAN.replace("velocity", title) for title in ("Velocity (0-127)", "velocity_0_127", "Vel.")),
        'time,player,velocity,remark\n0.5,1,90,"loud,\nthen late"\n1.25,2,40,a 12" drum\n2,1,127,\n',
        "time,type,player,velocity\n0.5,note_on,1,90\n0.6,note_off,1,64\n1.25,Note On,2,40\n2,note_on,1,127\n",
        f"```csv\n{CLEAN}```\n",
        CLEAN + "# a remark\ntime,player,velocity\n3,1,0\n",
    ],
)
def test_every_ordinary_form_gives_the_same_hits(read, content):
    assert read(content) == HITS


def test_times_alone_are_one_player(read):
    assert read("time\n0,5\n1\n") == [Hit(500_000, 0, 80), Hit(1_000_000, 0, 80)]


@pytest.mark.parametrize("title", ["", "P", "Player ", "player_0"])
def test_numbered_players_keep_their_numbers(read, title):
    assert [hit.player for hit in read(f"time,player\n1,{title}4\n2,{title}2\n")] == [3, 1]


def test_a_column_that_is_not_used_is_named(read, caplog):
    read("time,drummer,velocity\n1,4,90\n")
    assert "not used: 'drummer'" in caplog.text


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("time,player,velocity\n", "no hits"),
        ("0.5,1,90\n", "no header"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", "it is a picture"),
        (CLEAN + "3,1", "line 5 has 2 cells"),
        (CLEAN + "3,5,1,90\n", "line 5 has 4 cells"),
        (CLEAN + "soon,1,90\n", "line 5: the time 'soon' is not a number"),
        (CLEAN + "nan,1,90\n", "not a number"),
        (CLEAN + "#DIV/0!,1,90\n", "line 5: the time '#DIV/0!' is not a number"),
        ("time,player\n,1\n2,1\n", "line 2: the time '' is not a number"),
        (CLEAN + "-1,1,90\n", "negative"),
        (CLEAN + "3,1,128\n", "use 1 to 127"),
        (CLEAN + "3,1,0.7\n", "use 1 to 127"),
        (CLEAN + "3,,90\n", "player is missing"),
        (CLEAN + "".join(f"{n},{n},9\n" for n in range(3, 10)), "line 11: '9' would be one player too many"),
        (CLEAN + "1700000000,1,90\n", "past 5 hours"),
        ("time\n500\n1000\n1500\n2000\n", "name the column time_ms"),
        ("time,player\n1000,1\n1012.5,2\n1020,3\n1500,1\n1512,2\n1520,3\n", "look like milliseconds"),
        ("time\n1000\n1005\n1010\n1500\n1505\n1510\n", "look like milliseconds"),
        ('time,player,remark\n1,1,\n2,1,"louder\n3,1,\n', "line 3 has a quote"),
        ('time,player,remark\n1,1,"louder\n2,1,\n3,1,soft"\n4,1,\n', "line 2 has a quote"),
        ("time_ms;player\n500;1\n1.250;1\n", "thousands or decimals"),
    ],
)
def test_a_bad_file_gets_one_line_with_its_name_and_the_cause(read, content, words):
    with pytest.raises(EntrainError, match=rf"take\.csv: .*{words}"):
        read(content)


def test_limits(read, monkeypatch):
    monkeypatch.setattr(takes, "MOST_HITS", 2)
    with pytest.raises(EntrainError, match="more than 2 hits"):
        read(CLEAN)
    with pytest.raises(EntrainError, match="larger than 32 MB"):
        read(bytes(33 << 20))


@given(
    st.lists(
        st.builds(Hit, st.integers(0, 25_000_000), st.integers(0, 3), st.integers(1, 127), st.just(0), st.just(0)),
        min_size=1,
    )
)
def test_any_take_is_read_back_exactly(read, hits):
    assert read(as_csv(hits)) == sorted(hits)


@given(st.one_of(st.binary(), st.text('0123456789,;.e-"\n\t x\x00').map(lambda rows: f"time,player,velocity\n{rows}")))
def test_anything_else_is_read_or_refused_in_one_line(read, content):
    try:
        outcome = read(content)
    except EntrainError as error:
        outcome = str(error).splitlines()
        assert len(outcome) == 1
    assert outcome
