"""Where a job came from, as a service reports it."""

from typing import Annotated

from pydantic import Field

from railqubo.edits.kinds import Edit
from railqubo.importers.report import ImportReport
from railqubo.report import Output


class JobOrigin(Output):
    """Where a job came from."""

    parent_id: str | None
    """The job whose timetable was edited. It may since have been deleted."""
    edits: list[Annotated[Edit, Field(discriminator="kind")]]
    """The edits, as they were posted. Empty if the job was submitted as a problem."""
    import_report: ImportReport | None
    """The report that was kept with this job or, when this was made, with its parent."""
