"""Every claim of the paper, with the check that decides its verdict."""
