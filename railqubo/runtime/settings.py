"""What an operator can set, from `RAILQUBO_*` variables. The API and the workers read the same."""

import base64
import os
import re
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from railqubo.errors import Fault, InputError, refusal
from railqubo.limits import DEFAULT_LIMITS, LimitName, Limits
from railqubo.runtime.samplers import Registration, read_registrations

_PREFIX = "RAILQUBO_"
_HOST = r"(\[[\w:.%]+\]|([^][:/@?,%]|%(?!00)[0-9a-fA-F]{2})*)(:\d+)?"
_DATABASE_URL = re.compile(
    rf"postgres(ql)?(\+\w+)?://([^@]*@)?{_HOST}(,{_HOST})*([/?].*)?|sqlite:///(?!:memory:).+"
)
_ORIGIN = re.compile(r"[a-z][a-z0-9+.-]*://(\[[0-9a-f:.]+\]|[a-z0-9_.-]+)(:[0-9]+)?")
PATH_PREFIX = re.compile(r"(/(?!\.+(/|$))[\w.~@-]+)*/?", re.ASCII)


def _split(value: Any) -> Any:
    return [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "railqubo"


_Hosts = Annotated[list[str], NoDecode, BeforeValidator(_split)]


def how_to_raise(limit: str) -> str:
    return f" The setting {_PREFIX}MAX_{limit.upper()} raises the limit."


class _SetLimits(Limits):
    def how_to_raise(self, name: LimitName) -> str:
        return how_to_raise(name)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=_PREFIX, env_ignore_empty=True, allow_inf_nan=False)

    data_dir: Path = Field(default_factory=_default_data_dir)
    database_url: SecretStr | None = None
    broker_url: SecretStr | None = None

    api_keys: Annotated[list[SecretStr], NoDecode, BeforeValidator(_split)] = []
    allow_anonymous: bool = False
    allowed_hosts: _Hosts = []
    cors_origins: _Hosts = []
    path_prefix: str = ""

    max_body_bytes: int = Field(default=DEFAULT_LIMITS.body_bytes, gt=0)
    max_nesting: int = Field(default=DEFAULT_LIMITS.nesting, gt=0, le=200)
    max_stations: int = Field(default=DEFAULT_LIMITS.stations, gt=0)
    max_sections: int = Field(default=DEFAULT_LIMITS.sections, gt=0)
    max_links: int = Field(default=DEFAULT_LIMITS.links, gt=0)
    max_trains: int = Field(default=DEFAULT_LIMITS.trains, gt=0)
    max_calls: int = Field(default=DEFAULT_LIMITS.calls, gt=0)
    max_variables: int = Field(default=DEFAULT_LIMITS.variables, gt=0)
    max_conflicts: int = Field(default=DEFAULT_LIMITS.conflicts, gt=0)
    max_table_cells: int = Field(default=DEFAULT_LIMITS.table_cells, gt=0)
    max_qubo_terms: int = Field(default=DEFAULT_LIMITS.qubo_terms, gt=0)
    max_time_limit_s: float = Field(default=DEFAULT_LIMITS.time_limit_s, gt=0)
    max_threads: int = Field(default=DEFAULT_LIMITS.threads, gt=0)
    max_runs: int = Field(default=DEFAULT_LIMITS.runs, gt=0)
    max_simulated_events: int = Field(default=DEFAULT_LIMITS.simulated_events, gt=0)
    max_memory_mb: int = Field(default=4_096, gt=0)
    max_queued_jobs: int = Field(default=10_000, gt=0)
    max_running_jobs: int | None = Field(default=None, gt=0)
    max_request_s: float = Field(default=300, gt=0)
    max_attempts: int = Field(default=3, gt=0)

    api_processes: int = Field(default=2, gt=0)
    worker_slots: int = Field(default=2, gt=0)
    lease_s: float = Field(default=15, ge=1)
    retention_days: float | None = Field(default=None, gt=0, le=36_500)

    webhook_hosts: _Hosts = []
    webhook_secret: SecretStr | None = None
    webhook_retry_s: Annotated[list[float], NoDecode, BeforeValidator(_split)] = [
        *(5, 30, 300, 1_800),
        *(hours * 3_600 for hours in (2, 5, 10)),
    ]

    samplers: Annotated[dict[str, Registration], NoDecode, BeforeValidator(read_registrations)] = {}

    log_format: Literal["json", "text"] | None = None
    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)] = "info"

    @field_validator("database_url")
    @classmethod
    def _is_a_known_database(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None and not _DATABASE_URL.fullmatch(url.get_secret_value()):
            raise ValueError("must be postgresql://user:password@host:port/name, or sqlite:/// and a file")
        return url

    @field_validator("broker_url")
    @classmethod
    def _is_a_known_broker(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None and not url.get_secret_value().startswith(
            ("redis://", "rediss://", "redis+socket://")
        ):
            raise ValueError("must begin with redis:// or rediss://; leave it unset for the embedded broker")
        return url

    @field_validator("cors_origins")
    @classmethod
    def _are_origins(cls, given: list[str]) -> list[str]:
        """As a browser writes them: in lower case, and without the scheme's own port."""
        origins = [
            re.sub(r"^(http://.*):80$|^(https://.*):443$", r"\1\2", o.lower().rstrip("/")) for o in given
        ]
        if not all(origin == "*" or _ORIGIN.fullmatch(origin) for origin in origins):
            raise ValueError("must be * or origins such as https://planning.example.com, with no path")
        return origins

    @field_validator("path_prefix")
    @classmethod
    def _is_a_path(cls, prefix: str) -> str:
        if not PATH_PREFIX.fullmatch(prefix):
            raise ValueError("must be a path such as /railqubo, with no scheme or host")
        return prefix.rstrip("/")

    @model_validator(mode="after")
    def _can_sign_webhooks(self) -> "Settings":
        if self.webhook_hosts and len(self.webhook_key) < 24:
            raise ValueError(
                f"{_PREFIX}WEBHOOK_HOSTS needs {_PREFIX}WEBHOOK_SECRET: whsec_ and at least 24 random bytes "
                "in base64, as from `echo whsec_$(openssl rand -base64 32)`"
            )
        return self

    @model_validator(mode="after")
    def _is_not_open_to_every_site(self) -> "Settings":
        if "*" in self.cors_origins and not self.api_keys:
            raise ValueError(
                f"{_PREFIX}CORS_ORIGINS=* needs {_PREFIX}API_KEYS, or any web site could run and read jobs"
            )
        return self

    @property
    def webhook_key(self) -> bytes:
        secret = self.webhook_secret.get_secret_value() if self.webhook_secret else ""
        try:
            return base64.b64decode(secret.removeprefix("whsec_") + "==")
        except ValueError:
            return b""

    @cached_property
    def limits(self) -> Limits:
        names = [name for name in Limits.__dataclass_fields__ if f"max_{name}" in type(self).model_fields]
        return _SetLimits(**{name: getattr(self, f"max_{name}") for name in names})

    def database_address(self) -> str:
        return self.database_url.get_secret_value() if self.database_url else self._sqlite_file("jobs")

    def broker_address(self) -> str:
        return self.broker_url.get_secret_value() if self.broker_url else self._sqlite_file("broker")

    def _sqlite_file(self, name: str) -> str:
        from sqlalchemy import URL

        folder = self.data_dir.expanduser().resolve()
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise refusal(f"Cannot keep data in {folder}: {error.strerror}.") from error
        return URL.create("sqlite", database=str(folder / f"{name}.sqlite3")).render_as_string()


def read_settings(**given: Any) -> Settings:
    """Raises `InputError`, naming each variable at fault but not its value, which may be a secret."""
    try:
        return Settings(**{name: value for name, value in given.items() if value is not None})
    except ValidationError as error:
        faults = []
        for found in error.errors():
            place = f"{_PREFIX}{str(found['loc'][0]).upper()}: " if found["loc"] else ""
            faults.append(Fault("", f"{place}{found['msg'].removeprefix('Value error, ')}."))
        raise InputError(faults) from None
