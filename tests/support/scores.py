"""Small MusicXML files."""


def chord(name, kind="major", bass=""):
    def pitch(tag, note):
        alter = {"#": 1, "b": -1, "": 0}[note[1:]]
        return f"<{tag}><{tag}-step>{note[0]}</{tag}-step><{tag}-alter>{alter}</{tag}-alter></{tag}>"

    return f"<harmony>{pitch('root', name)}<kind>{kind}</kind>{pitch('bass', bass) if bass else ''}</harmony>"


def note(name, quarters=4, marks=""):
    pitch = f"<pitch><step>{name[0]}</step><octave>{name[1]}</octave></pitch>" if name else "<rest/>"
    return f"<note>{pitch}<duration>{quarters}</duration>{marks}</note>"


def hands(right, left):
    """One bar on two staves."""
    upper, lower = (f"<voice>{staff}</voice><staff>{staff}</staff>" for staff in (1, 2))
    return f"{note(right, 4, upper)}<backup><duration>4</duration></backup>{note(left, 4, lower)}"


def ending(numbers):
    return f'<barline location="left"><ending number="{numbers}" type="start"/></barline>'


def words(text):
    return f"<direction><direction-type><words>{text}</words></direction-type></direction>"


def key(sharps):
    return f"<attributes><key><fifths>{sharps}</fifths></key></attributes>"


OPEN = '<barline location="left"><repeat direction="forward"/></barline>'
CLOSE = '<barline location="right"><repeat direction="backward"/></barline>'
TWO_STAVES = "<attributes><staves>2</staves></attributes>"
FERMATA = "<notations><fermata/></notations>"
_START = "<attributes><divisions>1</divisions><time><beats>4</beats><beat-type>4</beat-type></time></attributes>"


def score(*parts, pickup=False):
    """Each part is its name, then the content of each bar."""
    names = "".join(f'<score-part id="P{n}"><part-name>{p[0]}</part-name></score-part>' for n, p in enumerate(parts))
    bodies = "".join(
        f'<part id="P{n}">'
        + "".join(
            f'<measure number="{number + (not pickup)}">{_START * (not number)}{bar}</measure>'
            for number, bar in enumerate(part[1:])
        )
        + "</part>"
        for n, part in enumerate(parts)
    )
    return f'<?xml version="1.0"?><score-partwise><part-list>{names}</part-list>{bodies}</score-partwise>'
