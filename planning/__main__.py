"""`python -m planning`, the same as `feederplan`."""

from planning.cli.app import main

if __name__ == "__main__":
    main()
