"""``postproc inspect``."""

from typing import Any

import postproc
from gpspectrum.console import JsonFlag, examples
from postproc.cli import flags
from postproc.cli.flags import with_options
from postproc.cli.messages import show
from postproc.options import Options, ReadOptions

EXAMPLE = examples(
    "postproc inspect survey.csv", "postproc inspect survey.csv --where PCI=77 --json"
)


@with_options(Options, ReadOptions, without=Options.flags().keys() - {"frequency_mhz"})
def inspect(
    source: flags.Source, config: flags.Config = None, as_json: JsonFlag = False, **keywords: Any
) -> None:
    """Show how a file would be read.

    The command also lists the problems that it finds, and suggests what to run next. It writes no
    file.
    """
    show(postproc.inspect(source, config, **keywords), as_json)
