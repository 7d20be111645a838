"""`python -m beachmark.cli`"""

from beachmark.cli.main import main

if __name__ == "__main__":
    main()
