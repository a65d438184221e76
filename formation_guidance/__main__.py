"""`python -m formation_guidance` is the `formation` program."""

from formation_guidance.cli.main import main

raise SystemExit(main())
