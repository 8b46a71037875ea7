"""What to build when: stages as problems of their own, tied together by what stays built."""
