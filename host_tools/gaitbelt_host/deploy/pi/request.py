"""What a bundle asks the installer to do, and where in the bundle things lie."""

import dataclasses
import json
from dataclasses import dataclass, field
from typing import Any, Literal

from gaitbelt_host.deploy.pi.target import Target

REQUEST, MODEL, WEARERS, PACKAGES = "request.json", "model", "wearers/", "packages/"
REPORTED = 3  # the installer's exit status once it has printed the cause of a failure


@dataclass(frozen=True)
class Software:
    gaitbelt: str  # its version
    target: Target
    packages: dict[str, int]  # the unpacked size of each, gaitbelt's own first


@dataclass(frozen=True)
class Request:
    """A bundle holds its own installer, so this format never meets another version."""

    action: Literal["install", "rollback", "uninstall"]
    software: Software | None = None  # None keeps the software in use
    changes: dict[str, Any] = field(default_factory=dict)  # to the fields of Settings; the others are kept

    def to_json(self) -> str:
        return json.dumps(dataclasses.asdict(self), indent=1)

    @classmethod
    def from_json(cls, text: bytes) -> "Request":
        request = json.loads(text)
        if software := request["software"]:
            request["software"] = Software(**software | {"target": Target.described(software["target"])})
        return cls(**request)
