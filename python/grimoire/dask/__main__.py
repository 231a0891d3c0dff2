from ._job import main

# The workers of a local cluster import this module too.
if __name__ == "__main__":
    raise SystemExit(main())
