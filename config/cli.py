"""The `dianshi` command. Imports are late, so that the calculators start without Django."""

import argparse
import os
import sys
from pathlib import Path

USAGE = """\
usage: dianshi COMMAND [--data DIR] [options]

  demo                  run a furnished training market
  serve                 run a real market
  web, worker, beat     run one process of a real market
  createstaff           add a member of the centre's staff
  take-over FOLDER      load an old system's lists, all or nothing
  trial MONTH           compare a month with the old system's amounts (--against FILE)
  backup, restore FILE  copy the database, files and keys out, or into a new folder
  backupkey FILE        make a key to encrypt backups with
  checkaudit            check the audit trail's hash chains and checkpoints
  tidyfiles             list, or delete, stored files that no record refers to
  calc                  offline calculators: meter, bill, auction, curve
  verify BUNDLE.zip     recompute a statement from its bundle

`dianshi COMMAND --help` gives the options. Django's own commands work too (`dianshi help`).
"""
SOURCE_COMMANDS = {"help", "check", "makemigrations", "spectacular", "translations"}
"""These read the code, and need no installation."""
FOUNDING_COMMANDS = {"prepare", "migrate"}
"""Like `serve`, these may make a new installation. To any other, a new folder is a slip."""


def main() -> None:
    command, arguments = "".join(sys.argv[1:2]), sys.argv[2:]
    if command in ("", "-h", "--help"):
        print(USAGE, end="")
    elif command == "calc":
        from apps.portal import calculators

        sys.exit(calculators.main(arguments))
    elif command == "verify":
        from apps.portal.calculators import verify

        sys.exit(verify.main(arguments))
    elif command in SOURCE_COMMANDS:
        _manage_source(command, arguments)
    else:
        from config.runtime.installation import LaunchError

        try:
            _run_on_installation(command, arguments)
        except (LaunchError, PermissionError, FileExistsError, NotADirectoryError) as error:
            sys.exit(str(error))


def _run_on_installation(command: str, arguments: list[str]) -> None:
    from config.runtime import archive, encrypting, launch, roles
    from config.runtime.installation import Installation, LaunchError

    parser = _parser(command)
    if command in ("demo", "serve"):
        options = parser.parse_args(arguments)
        installation = Installation(options.data, demo=command == "demo")
        launch.launch(installation, options.host, options.port, options.rulebook)
    elif command in ("web", "worker", "beat"):
        options = parser.parse_args(arguments)
        if not (os.environ.get("DATABASE_URL") and os.environ.get("REDIS_URL")):
            raise LaunchError(f"`dianshi {command}` needs DATABASE_URL and REDIS_URL.")
        installation = Installation(options.data, demo=False)
        if command == "web":
            launch.default_address(options.host, options.port)
            installation.remember_address()
        installation.export()
        _manage("check", ["--database", "default", "--tag", "database"])
        if command == "web":
            line = roles.web(options.host, options.port)
        else:
            line = roles.workers(*options.lane) if command == "worker" else roles.beat()
        os.execv(line[0], line)
    elif command == "restore":
        options = parser.parse_args(arguments)
        with encrypting.decrypted(options.file, options.key, near=options.data) as backup:
            record = archive.checked_installation(backup)
            with launch.connected(Installation.from_backup(options.data, record)):
                _manage(command, [str(backup)])
    elif command == "backupkey":
        path = parser.parse_args(arguments).file
        print(f"DIANSHI_BACKUP_RECIPIENTS={encrypting.make_key(path)}")
        print(f"Keep {path} away from the server. Without it no backup opens.", file=sys.stderr)
    else:
        options, rest = parser.parse_known_args(arguments)
        name = command.replace("-", "_")
        exists = (options.data / "installation.json").exists() or os.environ.get("DATABASE_URL")
        if {"-h", "--help"} & set(rest):
            _manage_source(name, rest)
        elif exists or command in FOUNDING_COMMANDS:
            with launch.connected(Installation(options.data)):
                _manage(name, rest)
        else:
            raise LaunchError(
                f"There is no installation in {options.data}. "
                "Name one with --data, or make one with `dianshi serve`."
            )


def _parser(command: str) -> argparse.ArgumentParser:
    ours = command in ("demo", "serve", "web", "worker", "beat", "restore", "backupkey")
    parser = argparse.ArgumentParser(f"dianshi {command}", add_help=ours, allow_abbrev=False)
    folder = Path(".dianshi", "demo" if command == "demo" else "market")
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("DIANSHI_DATA", folder),
        metavar="DIR",
        help="the installation's folder (default: %(default)s)",
    )
    if command == "restore":
        parser.add_argument("file", type=Path, help="what `dianshi backup` wrote")
        parser.add_argument("--key", type=Path, metavar="FILE", help="for an encrypted backup")
    if command == "backupkey":
        parser.add_argument("file", type=Path, help="where to write the secret key")
    if command == "worker":
        from apps.core.lanes import Lane

        lanes = [lane.key for lane in Lane]
        parser.add_argument("--lane", nargs="+", choices=lanes, default=[], help="default: all")
    if command in ("demo", "serve", "web"):
        parser.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
        parser.add_argument("--port", type=_port, default=8000, help="default: %(default)s")
    if command in ("demo", "serve"):
        parser.add_argument("--rulebook", metavar="NAME", help="the preset of a new installation")
    return parser


def _port(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) < 2**16:
        raise argparse.ArgumentTypeError("a port is a number from 1 to 65535")
    return int(text)


def _manage_source(command: str, arguments: list[str]) -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "config.scratch_settings"
    _manage(command, arguments)


def _manage(command: str, arguments: list[str]) -> None:
    from django.core.management import execute_from_command_line

    execute_from_command_line(["dianshi", command, *arguments])
