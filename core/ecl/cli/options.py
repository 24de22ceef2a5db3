"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Data = Annotated[
    list[str] | None,
    Argument(
        metavar="DATA...",
        help="Episodes: files, folders, or - for stdin. None: the built-in sample.",
        show_default=False,
    ),
]
TheoryFile = Annotated[Path, Argument(metavar="THEORY", help="A theory file.", show_default=False)]
Kb = Annotated[str | None, Option("--kb", metavar="KB", help="A kb folder, or the name of a built-in one.")]
Strategy = Annotated[
    str | None, Option("--strategy", metavar="NAME", help="See `ecl plugins`. Default: the kb's, or oled.")
]
Targets = Annotated[list[str] | None, Option("--target", metavar="NAME", help="Repeatable. Default: all.")]
Learned = Annotated[
    list[str] | None,
    Option("--target", metavar="NAME", help="Repeatable. Default: all. With no --kb, as for init."),
]
Time = Annotated[
    list[str] | None, Option("--time", metavar="COLUMN", help="A table's time. Repeat it to join several.")
]
Entity = Annotated[
    list[str] | None, Option("--entity", metavar="COLUMN", help="Whose row it is. Repeatable.")
]
Ignore = Annotated[
    list[str] | None, Option("--ignore", metavar="COLUMN", help="Leave this column out. Repeatable.")
]
Labels = Annotated[
    str | None, Option("--labels", metavar="FILE", help="The file of labels in an episode's folder.")
]
Reasoner = Annotated[
    str | None, Option("--reasoner", metavar="NAME", help="clingo or swipl. Default: as the kb needs.")
]
Sets = Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="A setting. Repeatable.")]
Hooks = Annotated[
    list[str] | None, Option("--hook", metavar="HOOK=PLUGIN", help="Take one hook from another plugin.")
]
Start = Annotated[Path | None, Option("--theory", metavar="FILE", help="Start from these rules.")]
Seed = Annotated[int, Option("--seed", min=0, metavar="N", help="Seeds every random choice.")]
Jobs = Annotated[
    int, Option("--jobs", min=1, metavar="N", help="Processes to work in. The result is the same.")
]
Scheduler = Annotated[str | None, Option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Out = Annotated[
    Path | None, Option("--out", metavar="FILE", help="Write the result here, whole or not at all.")
]
Report = Annotated[
    Path | None, Option("--report", metavar="FILE.html", help="Also write a page about the result.")
]
