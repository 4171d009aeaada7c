broken :- rTxOutput(_,_,"a27417c1bdc",_), rTxOutput(_,_,"afcc3ddb33e",_), not rTxInput(_,_,"a27417c1bdc",_,_).
