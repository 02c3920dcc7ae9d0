"""pandapower takes a fifth of a second to make an empty network, and far less to copy one."""

import pickle
from functools import cache

import pandapower as pp


@cache
def _pickled():
    return pickle.dumps(pp.create_empty_network(f_hz=50))


def blank_net():
    return pickle.loads(_pickled())
