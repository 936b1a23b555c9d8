"""`gaitbelt enroll`: learn a wearer's gait, list the wearers, or remove one."""

import argparse
import json

from gaitbelt.errors import GaitbeltError
from gaitbelt.wearers import store
from gaitbelt.wearers.arguments import add_wearer_arguments, read_walks
from gaitbelt.wearers.enrolment import Enrolment, checked_name, enrolled


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", nargs="?", help="a new wearer, or one to add these walks to")
    parser.add_argument("recordings", metavar="RECORDING", nargs="*", help="15 s or more of level walking in all")
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--list", action="store_true", help="show who is enrolled")
    action.add_argument("--remove", action="store_true", help="delete all that is kept about NAME")
    add_wearer_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.list and args.name is None:
        wearers = store.list_wearers(args.wearers)
        for wearer in wearers:
            _show(wearer, args.json)
        if not wearers and not args.json:
            print(f"Nobody is enrolled in {args.wearers}.")
    elif args.remove and args.name is not None and not args.recordings:
        store.remove_wearer(args.wearers, args.name)
        print(json.dumps({"wearer": args.name, "removed": True}) if args.json else f"Removed {args.name}.")
    elif args.recordings and not (args.list or args.remove):
        _show(_enroll(checked_name(args.name), args), args.json)
    else:
        raise GaitbeltError("enroll takes NAME RECORDING..., or --list, or --remove NAME; give one of these")
    return 0


def _enroll(name: str, args: argparse.Namespace) -> Enrolment:
    level, doubtful = zip(*read_walks(args), strict=True)
    with store.editing(args.wearers):
        wearer = enrolled(store.find_wearer(args.wearers, name) or Enrolment(name), level, doubtful)
        store.write_wearer(args.wearers, wearer)
    return wearer


def _show(wearer: Enrolment, as_json: bool) -> None:
    days = sorted({session.day.isoformat() for session in wearer.sessions})
    if as_json:
        print(json.dumps({"wearer": wearer.name, "level_s": round(wearer.level_s, 1), "days": days}))
    else:
        print(f"{wearer.name}: {wearer.level_s:.0f} s of level walking, enrolled on {', '.join(days)}")
