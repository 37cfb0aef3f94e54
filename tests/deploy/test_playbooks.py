"""What can be shown of the deploy without a machine to deploy to."""

import os
import re
import socket
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

DEPLOY = Path(__file__).parents[2] / "deploy"


def test_an_unreachable_host_gets_one_clear_line(home):
    with socket.socket() as closed:  # ours, and not listening
        closed.bind(("127.0.0.1", 0))
        playbook = [Path(sys.executable).with_name("ansible-playbook"), DEPLOY / "deploy.yml"]
        environment = {"ANSIBLE_CONFIG": str(DEPLOY / "ansible.cfg"), "ANSIBLE_HOME": str(home), "LC_ALL": "C.UTF-8"}
        done = subprocess.run(
            [*playbook, "-i", "127.0.0.1,", "-e", f"ansible_port={closed.getsockname()[1]}"],
            env={**os.environ, **environment, "PYTHONWARNINGS": "ignore"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
    assert done.returncode
    advice = "check its name, power and network, and that ssh is on"
    assert done.stdout + done.stderr == f"127.0.0.1: cannot be reached (Connection refused): {advice}\n"


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("a b\n", "a b spidev.bufsiz=32768\n"),
        ("a b", "a b spidev.bufsiz=32768"),
        ("a b \r\n", "a b spidev.bufsiz=32768\n"),
        ("a spidev.bufsiz=4096 b\n", "a b spidev.bufsiz=32768\n"),
        ("a spidev.bufsiz=32768 b\n", "a spidev.bufsiz=32768 b\n"),
    ],
)
def test_the_kernel_command_line_stays_one_line_and_is_edited_once(before, after):
    edit = yaml.safe_load((DEPLOY / "tasks/system.yml").read_text())[-1]["ansible.builtin.replace"]
    for text in (before, after):
        assert re.sub(edit["regexp"], edit["replace"], text, flags=re.MULTILINE) == after
