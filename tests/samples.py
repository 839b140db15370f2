"""Small files for the tests of readers."""

import references

import conjfun_dolfinx as cf


def has_modulus(domain, exact):
    return references.holds(cf.solve(domain), exact, 13)


def svg(body):
    return f'<svg xmlns="http://www.w3.org/2000/svg" width="9cm" viewBox="-5 -5 10 10">{body}</svg>'
