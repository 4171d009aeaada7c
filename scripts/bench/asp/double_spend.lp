broken :- rTxInput(P,S,_,_,T1), rTxInput(P,S,_,_,T2), T1 != T2.
