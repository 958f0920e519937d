"""The command `twin fetch`."""

from typing import Annotated

import typer

from twin.cli.output import complain
from twin.core.errors import InputError
from twin.readers.user_files import user_path

CELESTRAK = "https://celestrak.org/NORAD/elements/gp.php"


def fetch(
    group: Annotated[str, typer.Argument(metavar="GROUP", help="A CelesTrak group, such as starlink or oneweb.")],
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="Default: GROUP.csv. Or end it in .json, .xml, .kvn or .tle.")
    ] = None,
    url: Annotated[
        str, typer.Option(metavar="ADDRESS", envvar="TWIN_CELESTRAK_URL", help="Of gp.php, for a mirror.")
    ] = CELESTRAK,
) -> None:
    """Save a group of element sets from CelesTrak. No other command uses the network."""
    from twin.cli.downloads import bring_up_to_date
    from twin.readers.celestrak import UnreachableError, query_url

    file = user_path(out or f"{group}.csv")
    query = query_url(url, group, file.suffix)
    try:
        if file.is_dir():
            raise InputError(f"{file} is a folder. Give --out the path of a file")
        bring_up_to_date(file, query)
    except UnreachableError as error:
        complain(str(error))
        raise typer.Exit(3) from None
    except OSError as error:
        raise InputError(f"{file} was not written: {error.strerror}. Choose another --out") from None
