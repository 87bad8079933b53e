"""One file a method: take input, call a kernel, return a Solution."""
