"""``python -m docs.pictures [NAME...]`` draws the named modules' pictures again, or all of them."""

import argparse
import pkgutil
import tempfile
from importlib import import_module
from pathlib import Path

HERE = Path(__file__).parent


def main() -> None:
    known = [each.name for each in pkgutil.iter_modules([str(HERE)]) if each.name[0] != "_"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(known))
    parser.add_argument("--work", type=Path, help="Keep the working files in this folder.")
    given = parser.parse_args()
    if unknown := set(given.names) - set(known):
        parser.error(f"there is no module {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        work = (given.work or Path(scratch)).resolve()
        work.mkdir(parents=True, exist_ok=True)
        for name in given.names or known:
            print(name, flush=True)
            import_module(f"docs.pictures.{name}").draw(work, HERE)


if __name__ == "__main__":
    main()
