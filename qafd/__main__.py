"""``python -m qafd``."""

from qafd.cli.main import main

if __name__ == "__main__":
    main()
