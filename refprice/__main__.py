"""`python -m refprice`."""

from refprice.cli import main

if __name__ == "__main__":
    main()
