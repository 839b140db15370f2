"""Random problems whose answers are known; `make trial` solves them."""
