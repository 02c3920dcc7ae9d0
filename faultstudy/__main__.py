"""`python -m faultstudy` is the same as the `faultstudy` command."""

from pipeline.cli import main

if __name__ == "__main__":
    main()
