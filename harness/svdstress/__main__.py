"""`python -m svdstress`."""

from svdstress.cli.main import main

if __name__ == "__main__":
    main()
