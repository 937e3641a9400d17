"""Parameters that many routes share. Days, months and names are read by the facade, as a table's cells are."""

from typing import Annotated

from fastapi import Path, Query

from api.http.limits import LARGEST_NUMBER

Month = Annotated[str, Path(description="The month", examples=["2025-06"])]
AnyMonth = Annotated[str | None, Query(description="Only this month", examples=["2025-06"])]
District = Annotated[str | None, Query(description="Only this district", examples=["Metro"])]
Lse = Annotated[str | None, Query(description="Only this LSE", examples=["Alder Energy"])]
OneLse = Annotated[str, Query(description="The LSE", examples=["Alder Energy"])]
Area = Annotated[str | None, Query(description="Only NYCA, G-J, NYC or LI", examples=["NYCA"])]
AnyDay = Annotated[str | None, Query(description="A day", examples=["2025-07-10"])]
Version = Annotated[int | None, Query(ge=1, le=LARGEST_NUMBER, description="The run's version; by default its last")]
AnyPosition = Annotated[int | None, Query(ge=0, le=LARGEST_NUMBER, description="A position in the log")]
Number = Annotated[int, Path(ge=1, le=LARGEST_NUMBER, examples=[1])]
DryRun = Annotated[bool, Query(description="Check everything, and record nothing")]
Amend = Annotated[bool, Query(description="Replace a version that has the same key and reported_on")]
Verified = Annotated[bool, Query(description="The operator's word that every shift was verified when reported")]
