"""`hpccloud cases`"""

import argparse
import sys


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", nargs="?", help="print this case, or file, as TOML")


def main(arguments: argparse.Namespace) -> int:
    from hpccloud.cases import files
    from hpccloud.cases.case import as_toml, built_in

    if arguments.name:
        sys.stdout.buffer.write(as_toml(arguments.name).encode())
        return 0
    for name in files.built_in_names():
        print(f"{name:18}{built_in(name)['title']}")
    return 0
