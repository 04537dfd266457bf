from rankcombo.io.record import Identity

class Record:
    line: int
    texts: list[bytes] | None  # of its trees; None for a blank line, a failed parse unless it ends the file
    scores: list[float] | None  # natural logs
    identity: Identity | None
    column: int  # the first tree starts at or after this byte of the line
    def __init__(
        self,
        line: int,
        texts: list[bytes] | None,
        scores: list[float] | None = None,
        identity: Identity | None = None,
        column: int = 0,
    ) -> None: ...
