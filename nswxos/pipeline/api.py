from nswxos.pipeline.stages import *
from nswxos.pipeline.result import *
def solve(I,seed=0,**k):
    if isinstance(I,dict): I=Instance.from_dict(I)
    done={}
    for st in STAGE_NAMES: done[st]=run_stage(st,I,Options(seed,**k),done)
    return make_result(I,done,run=None,status='completed',seed=0)
