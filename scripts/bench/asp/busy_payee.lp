payee(P) :- cTxOutput(_,_,P,_).
payee(P) :- pTxOutput(_,_,_,P,_).
broken :- payee(P), #count { T : rTxOutput(T,_,P,_) } > 290.
