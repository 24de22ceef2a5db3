"""`python -m ecl`."""

from ecl.cli import main

if __name__ == "__main__":
    main()
