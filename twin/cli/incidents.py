"""The command `twin incidents`."""

from twin.cli.options import AsJson, Folder
from twin.cli.output import note, plain, show_json


def incidents(folder: Folder, as_json: AsJson = False) -> None:
    """List a run's outages, fades and bursts of failures, worst first."""
    from twin.analysis.incidents import finder_after
    from twin.api import open_run

    run = open_run(folder)
    if run.window.start > run.summary["forked_at"]:
        note(f"{folder} holds {run.holding()}; earlier ones were dropped under its byte limit.")
    finder = finder_after(run)
    documents = [incident.document() for incident in finder.incidents()]
    if as_json:
        show_json({"incidents": documents, "omitted": finder.omitted})
        return
    for document in documents:
        print(plain(f"{document['from'][:19]}Z  {document['cause']:<18}  {document['text']}"))
    if finder.omitted:
        note(f"Lesser incidents left out: {finder.omitted:,}.")
    if not documents:
        note(f"No incident in {run.holding()}.")
