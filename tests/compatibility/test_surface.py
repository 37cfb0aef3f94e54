"""A program that was written against a release keeps working."""

import json
import socket
from pathlib import Path

import pytest
import typer

from entrain.base.settings.places import under
from entrain.base.settings.schema import Settings
from entrain.cli.main import app
from entrain.console.app import create_app
from entrain.daemon.control_socket import serving

ROOT = Path(__file__).parents[2]
WISHES = [
    ("report", None),
    ("tone", None),
    ("pattern", None),
    ("step_volume", -1),
    ("lights", False),
    ("hush", True),
    ("mark", None),
    ("seat", [{"code": "K7", "preferences": {"sensitivity": 2}}, None, None, None]),
    ("assign", 2),
    ("assign", None),
    ("choose", {"jam.style": "blues"}),
    ("mode", "song"),
    ("go", None),
    ("nod", None),
    ("order", ["go", None]),
]


def keys_of(value, prefix=""):
    if isinstance(value, dict):
        return {key for name, inner in value.items() for key in {prefix + name} | keys_of(inner, f"{prefix}{name}.")}
    return {key for item in value for key in keys_of(item, prefix)} if isinstance(value, list) else set()


def test_every_command_takes_its_flags_and_asks_for_nothing_more(surface):
    for path, old in surface["commands"].items():
        command = typer.main.get_command(app)
        for word in path.split()[1:]:
            command = command.commands[word]
        options = [param for param in command.params if param.param_type_name == "option"]
        arguments = [param for param in command.params if param.param_type_name == "argument"]
        assert set(old["flags"]) <= {flag for option in options for flag in option.opts + option.secondary_opts}, path
        assert {option.opts[0] for option in options if option.required} <= set(old["required"]), path
        assert sum(argument.required for argument in arguments) <= old["required"].count("ARGUMENT"), path
        assert len(arguments) >= old["arguments"], path


def test_every_command_prints_its_json_keys(old_home, surface, run):
    for call, keys in surface["json_keys"].items():
        printed = [json.loads(line) for line in run(*call.split(), "--json", may_fail=call == "doctor").splitlines()]
        assert not set(keys) - keys_of(printed), call
        if call.startswith("analyze"):
            assert not set(surface["measures"]) - {row["measure"] for row in printed[0]["measures"]}


def test_every_route_is_served(home, surface):
    routes = create_app(under(home), Settings()).url_map.bind("localhost")
    assert [route for route in surface["routes"] if not routes.test(*reversed(route.split()))] == []


def test_every_setting_is_known(surface):
    assert not set(surface["settings"]) - keys_of(Settings().model_dump())


def test_the_control_socket_grants_every_wish(home, surface, power_on):
    box = power_on()
    box.play(6)

    def ask(wish, value=None):
        with socket.socket(socket.AF_UNIX) as client:
            client.connect(str(home / "control"))
            client.sendall(json.dumps({"version": 1, "wish": wish, "value": value}).encode() + b"\n")
            with client.makefile() as answers:
                return json.loads(answers.readline())

    with serving(home / "control", box.daemon.handle):
        for wish, value in WISHES:
            answer = ask(wish, value)
            assert (answer["version"], answer["error"]) == (1, ""), wish
            assert not set(surface["report_keys"]) - keys_of(answer["report"]), wish
        for wish in ("teach", "forget_objects"):
            assert "no microphone" in ask(wish)["error"]


def test_the_units_keep_their_names(surface):
    assert set(surface["units"]) <= {unit.name for unit in (ROOT / "deploy/systemd").iterdir()}


@pytest.mark.parametrize("name", ["camera", "certificate", "hotspot_country", "settings"])
def test_the_deploy_reads_its_variables(name):
    assert any(f"entrain_{name}" in path.read_text() for path in (ROOT / "deploy/tasks").glob("*.yml"))
