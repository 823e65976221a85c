import os,functools
@functools.cache
def T(k,d): return float(os.environ.get("T_"+k,d))
