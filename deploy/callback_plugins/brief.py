"""Ansible's output for a technician: a line for each change, and one clear line for a failure."""

from typing import Any

from ansible.plugins.callback import CallbackBase

DOCUMENTATION = """
name: brief
type: stdout
short_description: One line for each change or failure
description: One line for each change or failure.
"""

_ADVICE = {
    "Permission denied": "give the login as HOST=name@host, and install your key with ssh-copy-id",
    "Host key verification failed": "if its card was written anew, remove the old key with ssh-keygen -R",
}


class CallbackModule(CallbackBase):  # type: ignore[misc]  # Ansible's classes are untyped
    CALLBACK_VERSION = 2.0
    CALLBACK_TYPE = "stdout"
    CALLBACK_NAME = "brief"

    def v2_runner_on_ok(self, result: Any) -> None:
        if result.task.action.endswith("debug"):
            for line in str(result.result["msg"]).splitlines():
                self._say(result, line)
        elif result.is_changed():
            self._say(result, f"changed: {result.task_name}")

    def v2_runner_on_failed(self, result: Any, ignore_errors: bool = False) -> None:
        said = result.result.get("stderr") or result.result.get("msg") or "it failed"
        step = "" if result.task.action.endswith("assert") else f"{result.task_name}: "
        self._say(result, step + _last_line(said))

    def v2_runner_on_unreachable(self, result: Any) -> None:
        said = _last_line(result.result.get("msg", "")).rpartition(": ")[2].rstrip(".")
        known = (advice for cause, advice in _ADVICE.items() if cause in said)
        self._say(
            result,
            f"cannot be reached ({said}): {next(known, 'check its name, power and network, and that ssh is on')}",
        )

    def v2_playbook_on_no_hosts_matched(self) -> None:
        self._display.display("no box was named: give HOST=pi.local, or an INVENTORY that lists some")

    def _say(self, result: Any, line: str) -> None:
        self._display.display(f"{result.host.get_name()}: {line}")


def _last_line(text: object) -> str:
    return str(text).strip().rpartition("\n")[2]
