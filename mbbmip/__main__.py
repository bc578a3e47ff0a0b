"""Run the command line as `python -m mbbmip`."""

from mbbmip.cli import main

if __name__ == "__main__":
    main()
