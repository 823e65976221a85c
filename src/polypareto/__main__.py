"""`python -m polypareto` runs the command."""

from polypareto.cli import main

if __name__ == "__main__":
    main()
