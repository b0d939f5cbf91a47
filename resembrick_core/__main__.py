"""`python -m resembrick_core` is the `resembrick` command."""

from .cli.program import main

raise SystemExit(main())
