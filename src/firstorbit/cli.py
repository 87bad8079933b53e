"""The command ``firstorbit``."""

import argparse
from collections.abc import Sequence

import astropy.units as u

from . import __version__, explain, gibbs


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="firstorbit", description="Find an orbit.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    example = commands.add_parser("example", help="solve the worked example")
    example.add_argument("--explain", action="store_true", help="show the working")
    example.add_argument("--plot", metavar="FILE", help="save a picture of the orbit")
    args = parser.parse_args(argv)
    r = [[-294.32, 4265.1, 5986.7], [-1365.5, 3637.6, 6346.8], [-2940.3, 2473.7, 6555.8]] * u.km
    orbit = gibbs(r[0], r[1], r[2], mu=398600 * u.km**3 / u.s**2)
    print(orbit, orbit.elements, sep="\n")
    if args.explain:
        print(explain(orbit))
    if args.plot:
        orbit.plot().figure.savefig(args.plot)
    return 0
